import { useEffect, useState } from 'preact/hooks';
import { pause, systemClock } from '../daemon/base/clock.js';
import { NtagError } from '../daemon/base/errors.js';
import type { Overview } from '../daemon/panel/protocol.js';
import { type Backend, type Send, sender, useBackend } from './backend.js';

/** However busy the readers are, the views ask no more often than this. */
const POLL_GAP_MS = 100;
const RETRY_MS = 2000;

interface Loaded<Data> {
  data?: Data;
  error?: NtagError;
}

/** Follows the overview while `visible`. Nothing else moves without it, so hidden views cost the readers nothing. */
export function useOverview(backend: Backend, visible: boolean): Loaded<Overview> {
  const [loaded, setLoaded] = useState<Loaded<Overview>>({});
  useEffect(() => {
    const stop = new AbortController();
    const follow = async () => {
      let seen = '';
      while (visible && !stop.signal.aborted) {
        try {
          const data = await backend.overview(seen, stop.signal);
          seen = data.version;
          setLoaded({ data });
        } catch (error) {
          seen = '';
          if (!(stop.signal.aborted as boolean))
            setLoaded(({ data }) => ({ data, error: NtagError.from(error) }));
        }
        await pause(systemClock, seen ? POLL_GAP_MS : RETRY_MS, stop.signal);
      }
    };
    void follow();
    return () => stop.abort();
  }, [backend, visible]);
  return loaded;
}

/** Loads again whenever `key` changes, and keeps the last data until then. With no key it loads nothing. */
export function useQuery<Data>(
  key: string | false | undefined,
  load: (send: Send) => Promise<Data>,
  delayMs = 0,
): Loaded<Data> {
  const backend = useBackend();
  const [loaded, setLoaded] = useState<Loaded<Data>>({});
  useEffect(() => {
    if (!key) return;
    const stop = new AbortController();
    const cancel = systemClock.after(delayMs, () => {
      load(sender(backend, stop.signal)).then(
        (data) => stop.signal.aborted || setLoaded({ data }),
        (error: unknown) =>
          stop.signal.aborted || setLoaded(({ data }) => ({ data, error: NtagError.from(error) })),
      );
    });
    return () => {
      cancel();
      stop.abort();
    };
  }, [key]);
  return loaded;
}

export interface Action {
  /** Ignored while the last one runs, so that a double click does nothing twice. */
  run: (work: (send: Send) => Promise<unknown>) => void;
  busy: boolean;
  error?: NtagError;
}

/** Runs what a user asked for. What still waits is cancelled when its component goes. */
export function useAction(): Action {
  const backend = useBackend();
  const [life] = useState(() => ({ stop: new AbortController(), busy: false }));
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  useEffect(() => () => life.stop.abort(), []);
  const settle = (busy: boolean, error?: NtagError) => {
    life.busy = busy;
    setState({ busy, error });
  };
  const run: Action['run'] = (work) => {
    if (life.busy) return;
    settle(true);
    work(sender(backend, life.stop.signal)).then(
      () => settle(false),
      (error: unknown) => settle(false, NtagError.from(error)),
    );
  };
  return { ...state, run };
}
