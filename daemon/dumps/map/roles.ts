/** What a byte can be for, each with its name in a legend. */
export const ROLE_NAMES = {
  uid: 'UID',
  internal: 'Internal',
  lock: 'Lock bits',
  cc: 'Capability container',
  tlv: 'TLV framing',
  message: 'NDEF message',
  mirror: 'Mirror',
  free: 'Free',
  data: 'Other data',
  config: 'Configuration',
  secret: 'Password',
  unknown: 'Unknown',
};

export type Role = keyof typeof ROLE_NAMES;

export interface Label {
  role: Role;
  /** Our own words and numbers: never the tag's content. */
  text: string;
}

/** Labels these addresses, counted in bytes from page 0, over any earlier label. */
export type Paint = (addresses: readonly number[], role: Role, text: string) => void;
