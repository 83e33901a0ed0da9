import { createHash, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { clipHugeMessages } from './packet-limit.js';
import { listen } from '../base/listen.js';

const DEFAULT_PORT = 1883;

export interface ListenSettings {
  host: string;
  /** Undefined unless the user chose one. */
  port?: number;
}

export interface EmbeddedBroker {
  url: string;
  close(): Promise<void>;
}

/**
 * In aedes a retained or QoS 1 message takes a few steps more than a plain one at QoS 0, which can overtake it.
 * The overtaken message is then dropped as a duplicate. A turn of its own for each prevents that.
 */
class OrderedAedes extends Aedes {
  override publish(...args: Parameters<Aedes['publish']>): void {
    setImmediate(() => super.publish(...args));
  }
}

export async function startEmbeddedBroker(
  { host, port = DEFAULT_PORT }: ListenSettings,
  login: { username?: string; password?: string },
): Promise<EmbeddedBroker> {
  const broker = new OrderedAedes({
    // No limit: beyond one, aedes queues messages behind a slow subscriber and prints warnings.
    concurrency: 0,
    authenticate(_, username, password, done) {
      done(
        null,
        login.password === undefined || (same(username, login.username) && same(password, login.password)),
      );
    },
    // aedes has no shared subscriptions. It would grant one, and then deliver nothing.
    authorizeSubscribe(_, subscription, done) {
      done(null, subscription.topic.startsWith('$share/') ? null : subscription);
    },
  });
  const server = createServer({ noDelay: true }, (socket) => {
    clipHugeMessages(socket, (topic) => topic.endsWith('/command'));
    broker.handle(socket);
  });
  const closeBroker = () => new Promise<void>((resolve) => broker.close(resolve));
  await broker.listen();
  try {
    const listening = await listen(
      server,
      { host, port },
      {
        what: 'The embedded broker',
        fix: `If a broker runs there, use it with --broker mqtt://localhost:${port}. If not, choose another --listen-port.`,
      },
    );
    return { url: `mqtt://${listening.authority}`, close: () => closeBroker().then(() => listening.close()) };
  } catch (error) {
    await closeBroker();
    throw error;
  }
}

/** Compares in constant time. */
function same(given: Readonly<string | Buffer> = '', wanted = ''): boolean {
  const digest = (value: string | Buffer) => createHash('sha256').update(value).digest();
  return timingSafeEqual(digest(given), digest(wanted));
}
