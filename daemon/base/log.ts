type LogLine = (fields: object, message: string) => void;

/** The part of pino that the daemon uses. Never log a command or a frame: either may hold a password. */
export interface Log {
  debug: LogLine;
  info: LogLine;
  warn: LogLine;
  error: LogLine;
  child(fields: Record<string, unknown>): Log;
}

const ignore = () => undefined;

export const silentLog: Log = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  child: () => silentLog,
};
