import { NtagError } from '../base/errors.js';

export type Allowance = 'irreversible' | 'raw';

export interface Permission {
  allow: readonly Allowance[];
  confirm: boolean;
  /** The sender chose this tag: by its UID, by `anyTag`, or by having it on the reader already. */
  tagChosen: boolean;
}

export function permitIrreversible(risks: string[], permission: Permission): void {
  const refusal = refusalOf(risks, permission);
  if (refusal) throw refusal;
}

/** `risks` say in words what cannot be undone; with none, all is permitted. */
export function refusalOf(risks: string[], { allow, confirm, tagChosen }: Permission): NtagError | undefined {
  if (risks.length === 0) return undefined;
  const what = `This ${risks.join(' and ')}, which cannot be undone.`;
  if (!confirm) {
    return new NtagError(
      'CONFIRM_REQUIRED',
      `${what} Add confirm: true if you mean it, or dryRun: true to look first.`,
    );
  }
  if (!allow.includes('irreversible')) return notAllowed(what, 'irreversible');
  if (tagChosen) return undefined;
  return new NtagError(
    'NO_TAG',
    `${what} So it does not wait for whoever taps next: place the tag first, or give its uid, or anyTag: true.`,
  );
}

export function notAllowed(what: string, allowance: Allowance): NtagError {
  return new NtagError(
    'NOT_ALLOWED',
    `${what} The reader does not allow it: start the daemon with --allow ${allowance}, or add it to the reader's allow list.`,
  );
}
