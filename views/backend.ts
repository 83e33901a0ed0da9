// All that the views know of where they run: Node-RED's sidebar, or the daemon's web page.
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { DataOf, Result, resultData } from '../daemon/api/results.js';
import type { SimCommand, SimDataOf } from '../daemon/api/sim.js';
import type { TagsCommand, TagsDataOf } from '../daemon/api/tags.js';
import { NtagError } from '../daemon/base/errors.js';
import type { Overview, PanelCommand, PanelRequest, Target } from '../daemon/panel/protocol.js';

export interface Backend {
  /** Answers once the version differs from `seen`, or after a while. */
  overview(seen: string, signal: AbortSignal): Promise<Overview>;
  /** Aborting cancels a command that still waits for a tag. */
  send(request: PanelRequest, signal?: AbortSignal): Promise<Result>;
  /** False if this user may only look. */
  mayChange: boolean;
  /** What to do about something that is missing, in the words of this place. */
  advice: Record<'noReader' | 'noKey' | 'noAutoKey', string>;
}

export const BackendContext = createContext(undefined as unknown as Backend);
export const useBackend = () => useContext(BackendContext);

/** Long enough to find a tag, and short enough for a proxy. */
export const WAIT_FOR_TAG_MS = 30_000;

type DataOfOp<Op> = Op extends keyof typeof resultData
  ? DataOf<Op>
  : Op extends SimCommand['op']
    ? SimDataOf<Op>
    : Op extends TagsCommand['op']
      ? TagsDataOf<Op>
      : never;

/** Sends a command, and rejects with an `NtagError` if it fails. */
export type Send = <const Sent extends PanelCommand>(
  target: Target,
  command: Sent,
) => Promise<Omit<Result, 'data'> & { data: DataOfOp<Sent['op']> }>;

export function sender(backend: Backend, signal: AbortSignal): Send {
  return async ({ connection, bridge, name }, command) => {
    const result = await backend.send({ connection, bridge, name, command }, signal);
    if (result.error) throw NtagError.fromJSON(result.error);
    return result as never;
  };
}
