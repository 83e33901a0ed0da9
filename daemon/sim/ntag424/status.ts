/** The status words of NT4H2421Gx rev. 3.0: tables 23 and 95 for native commands, 24 for those of ISO 7816-4. */
export const STATUS = {
  ok: 0x9100,
  formatError: 0x910c,
  illegalCommand: 0x911c,
  integrityError: 0x911e,
  noSuchKey: 0x9140,
  lengthError: 0x917e,
  permissionDenied: 0x919d,
  parameterError: 0x919e,
  authenticationDelay: 0x91ad,
  authenticationError: 0x91ae,
  additionalFrame: 0x91af,
  boundaryError: 0x91be,
  commandAborted: 0x91ca,
  fileNotFound: 0x91f0,
  isoOk: 0x9000,
  isoWrongLength: 0x6700,
  isoNotPermitted: 0x6982,
  isoConditionsNotMet: 0x6985,
  isoNotFound: 0x6a82,
  isoWrongParameters: 0x6a86,
  isoUnknownInstruction: 0x6d00,
  isoUnknownClass: 0x6e00,
} as const;

/** Ends a command with this status word. */
export class Refusal extends Error {
  constructor(readonly status: number) {
    super(status.toString(16));
  }
}

export function demand(condition: unknown, otherwise: keyof typeof STATUS): asserts condition {
  if (!condition) throw new Refusal(STATUS[otherwise]);
}
