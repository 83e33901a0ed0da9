import { terminalText } from '../../base/text.js';

const WIDTH = 24;

/** The last line of a terminal, redrawn in place. Anywhere else, each state is a line of its own. */
export class ProgressBar {
  #shown = '';

  constructor(private readonly stream: NodeJS.WriteStream = process.stderr) {}

  draw(done: number, total: number, prompt: string): void {
    const bar = '#'.repeat(Math.floor((WIDTH * done) / total)).padEnd(WIDTH, '-');
    const line = terminalText(`[${bar}] ${done}/${total} ${prompt}`.trimEnd());
    if (line === this.#shown) return;
    this.clear();
    this.#shown = line;
    // A line that wrapped could not be wiped.
    this.stream.write(this.stream.isTTY ? line.slice(0, (this.stream.columns || 80) - 1) : `${line}\n`);
  }

  /** To be called before anything else is printed. */
  clear(): void {
    if (!this.stream.isTTY || this.#shown === '') return;
    this.stream.cursorTo(0);
    this.stream.clearLine(0);
    this.#shown = '';
  }
}
