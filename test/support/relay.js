import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A TCP relay to a local port. After `cut()` it swallows every byte and closes nothing, as a dead router does. */
export async function startRelay(port) {
  const sockets = new Set();
  let links = [];
  let isCut = false;

  const server = createServer({ noDelay: true }, (near) => {
    const link = { dead: isCut };
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    links.push(link);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => link.dead || to.write(bytes));
      from.on('error', () => undefined).on('close', () => link.dead || to.end());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function drop() {
    for (const socket of sockets) socket.destroy();
  }

  return {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    cut() {
      isCut = true;
      for (const link of links) link.dead = true;
      links = [];
    },
    /** New connections work again. Those that were cut stay dead. */
    mend: () => void (isCut = false),
    /** Closes every connection, and goes on listening. */
    drop,
    async stop() {
      drop();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
