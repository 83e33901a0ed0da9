type LogLine = (fields: object, message: string) => void;

/** The part of pino that the daemon uses. A command or a frame may hold a password, so mask it first. */
export interface Log {
  trace: LogLine;
  debug: LogLine;
  info: LogLine;
  warn: LogLine;
  error: LogLine;
  child(fields: Record<string, unknown>): Log;
}

const ignore = () => undefined;

export const silentLog: Log = {
  trace: ignore,
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  child: () => silentLog,
};
