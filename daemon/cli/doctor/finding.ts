export interface Verdict {
  /** Only a `problem` stops ntag2mqtt from working. */
  status: 'ok' | 'warning' | 'problem';
  /** What was seen and, unless all is well, the fix. */
  message: string;
}

export interface Finding extends Verdict {
  check:
    | 'config'
    | 'serial-ports'
    | 'kernel'
    | 'pcsc'
    | 'reader'
    | 'tag'
    | 'field-detector'
    | 'broker'
    | 'data-dir';
  /** The name of the reader or detector. */
  name?: string;
}

export const ok = (message: string): Verdict => ({ status: 'ok', message });
export const warning = (message: string): Verdict => ({ status: 'warning', message });
export const problem = (message: string): Verdict => ({ status: 'problem', message });
export const isProblem = ({ status }: Verdict): boolean => status === 'problem';

export function foundBy(check: Finding['check'], verdicts: Verdict[], name?: string): Finding[] {
  return verdicts.map((verdict) => ({ check, name, ...verdict }));
}
