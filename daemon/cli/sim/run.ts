import { createInterface } from 'node:readline';
import { messageOf, NtagError } from '../../base/errors.js';
import { systemClock } from '../../base/clock.js';
import { preciseClock, serve, SIM_PUBLIC_KEY, SIM_PUBLIC_KEY_424, type Served } from '../../sim/index.js';
import { Simulation } from '../../app/simulation/simulation.js';
import { stopRequested } from '../../app/stop-request.js';
import { loadTags, parseListenUrl } from './arguments.js';
import { listTags, runLine, USAGE } from './prompt.js';

export interface SimOptions {
  tag?: string[];
  uid?: string[];
  listen: string;
  listenBoard?: string;
  lifted?: boolean;
  timed?: boolean;
}

/** Serves until a signal comes, even if stdin ends first. */
export async function runSim(options: SimOptions): Promise<void> {
  const { tag = ['NTAG213'], uid = [], listen, listenBoard, lifted, timed } = options;
  const readerAddress = parseListenUrl(listen, '--listen');
  const boardAddress = listenBoard === undefined ? undefined : parseListenUrl(listenBoard, '--listen-board');
  const tags = await loadTags(tag, uid);
  const simulation = new Simulation({ name: 'main', clock: timed ? preciseClock : systemClock, tags, timed });
  if (boardAddress && !simulation.shelf.wired) {
    throw new NtagError('BAD_REQUEST', '--listen-board needs a tag with an FD pin. Add --tag NTAG213F.');
  }
  if (!lifted) for (const card of tags) simulation.field.place(card);

  const stopped = stopRequested();
  let reader: Served | undefined;
  let board: Served | undefined;
  try {
    reader = await serve(simulation.openReaderPort, readerAddress.port, readerAddress.host);
    board = boardAddress && (await serve(simulation.openBoardPort, boardAddress.port, boardAddress.host));
    console.log(`PN532 at ${reader.url}${board ? `\nBoard at ${board.url}` : ''}`);
    const keys = new Set(tags.map(({ chip }) => (chip === 'NTAG424' ? SIM_PUBLIC_KEY_424 : SIM_PUBLIC_KEY)));
    console.error(
      [listTags(simulation), ...[...keys].map((key) => `Originality key: ${key}`), USAGE].join('\n'),
    );
    void takeTypedCommands(simulation);
    await stopped;
  } finally {
    process.stdin.destroy();
    await Promise.all([simulation.stop(), reader?.close(), board?.close()]);
  }
}

async function takeTypedCommands(simulation: Simulation): Promise<void> {
  const report = (error: unknown) => console.error(messageOf(error));
  try {
    for await (const line of createInterface({ input: process.stdin })) {
      if (line.trim() !== '') await runLine(simulation, line).then(console.log, report);
    }
  } catch {
    // Under nohup, stdin cannot be read.
  }
}
