/** What the user of a port hears. */
export interface PortListener {
  data(bytes: Uint8Array): void;
  /** The other end went away. Called at most once, and not after `close()`. */
  lost(reason: string): void;
}

/** An open byte stream to a device: a serial port, a TCP socket or a simulated cable. */
export interface Port {
  /** Never throws: a failure reaches the listener as `lost`. */
  write(bytes: Uint8Array): void;
  /** Sends what is buffered, then changes speed. Missing where the speed is not ours to set (TCP). */
  setBaudRate?(baudRate: number): Promise<void>;
  /** Opening a serial port raises both lines. False if the port has none. */
  dropDtrAndRts?(): Promise<boolean>;
  close(): Promise<void>;
}

/** Opens a port (at 115200 baud, where that applies), or rejects with `READER_OFFLINE` and the fix. */
export type OpenPort = (listener: PortListener) => Promise<Port>;
