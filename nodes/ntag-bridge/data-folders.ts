// Which folder each local bridge keeps its named tags and its record of password attempts in.
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { NodeAPI } from 'node-red';
import writeFileAtomic from 'write-file-atomic';
import { fieldsOf, isObject } from '../../daemon/base/json.js';
import { dataPath } from '../shared/data-dir.js';
import { SIMULATOR } from './settings.js';

const FORMAT = 1;

/**
 * A bridge keeps its folder when its reader moves to another port. A new bridge takes the folder of its port's
 * address. Simulators have folders of their own, so that the sample tags of a flow never open a real door.
 */
export class DataFolder {
  readonly #index: string;
  readonly #owner: string;

  constructor(
    private readonly RED: NodeAPI,
    bridgeId: string,
    private readonly address: string,
  ) {
    this.#index = dataPath(RED, 'daemons', 'folders.json');
    this.#owner = address === SIMULATOR ? `${bridgeId} ${SIMULATOR}` : bridgeId;
  }

  /** The folder that this bridge had last. */
  get last(): string | undefined {
    const name = this.#read()[this.#owner];
    return typeof name === 'string' ? join(dirname(this.#index), name) : undefined;
  }

  choose(taken: string[]): string {
    let folder = this.last;
    for (let number = 1; !folder || taken.includes(folder); number++) {
      folder = dataPath(this.RED, 'daemons', `${this.address}-${number}`);
    }
    return folder;
  }

  keep(folder: string): void {
    if (folder === this.last) return;
    const parent = dirname(this.#index);
    const folders = { ...this.#read(), [this.#owner]: folder.slice(parent.length + 1) };
    try {
      mkdirSync(parent, { recursive: true });
      writeFileAtomic.sync(this.#index, JSON.stringify({ format: FORMAT, folders }));
    } catch {
      // The daemon fails to write there too, and says why.
    }
  }

  #read(): Record<string, unknown> {
    try {
      const { format, folders } = fieldsOf(readFileSync(this.#index, 'utf8'));
      return format === FORMAT && isObject(folders) ? folders : {};
    } catch {
      return {};
    }
  }
}
