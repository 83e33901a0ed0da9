// The seam between a station, which knows no chip, and the driver of a tag family.
import type { CommandOf, Step } from '../api/commands.js';
import type { Accepted } from '../api/device.js';
import type { DataOf } from '../api/results.js';
import type { Card, Reader, ReaderInfo } from '../readers/reader.js';
import type { Permission } from './permission.js';
import type { Tap } from './tap.js';

/** A command that a driver runs: one step, or a sequence of them. */
export type TagCommand = Accepted<Step | CommandOf<'sequence'>>;

export interface TagDriver {
  /** Whether a card may be of this family, judged by its selection alone. */
  handles(card: Card): boolean;
  /** Starts a tap. It must send nothing. */
  attach(tap: Tap, reader: Reader, info: ReaderInfo): AttachedTag;
  /** Throws for what is wrong on every tag of every family, so that the command need not wait for one. */
  check?(command: Step | CommandOf<'sequence'>): void;
  /** What is sure to be irreversible about a step before any tag is seen, in words. */
  risk?(step: Step): string | false | undefined;
  /** Adds details to the error that ends a step. `uid` is undefined if no tag was chosen yet. */
  explain?(error: unknown, step: Step, command: TagCommand, uid: string | undefined): unknown;
}

/** One card, from its arrival until it leaves. */
export interface AttachedTag {
  /** Fills in the tap's `chip`, `family` and `findings` from the selected card. Throws `TAG_LOST` if it drops out. */
  readArrival(): Promise<void>;
  /** Call with the card selected. */
  startCommand(command: TagCommand): Promise<StepRunner>;
  /** Tries what the driver relies on, without writing or sending a password. */
  diagnose?(): Promise<DataOf<'diagnose'>>;
}

export interface StepContext {
  /** The step's place in its sequence; 0 for a command of one step. */
  index: number;
  permission: Permission;
  /** Adds to the result's `warnings`. */
  warn(text: string): void;
}

/** One run of one command on one tag. */
export interface StepRunner {
  /** Gives the result's `data`. The step has inherited its sequence's key, `confirm` and `dryRun`. */
  run(step: Step, context: StepContext): Promise<object>;
  /** Called once at the end, with what stopped the command, if anything. */
  finish?(error?: unknown): void | Promise<void>;
}
