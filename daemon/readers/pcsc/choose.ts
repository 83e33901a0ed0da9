const CONTACTLESS = /picc|contactless|nfc|acr122|\bCL\b/i;
/** Security keys and SAM slots hold a card all the time, and it is never a tag. */
const NEVER_A_TAG = /\bSAM\b|yubi|nitrokey|gnuk|token/i;

/** `part` is a part of the wanted name, or empty. Of a device's several slots, the contactless one wins. */
export function chooseReader(names: string[], part: string): string | undefined {
  const named = names.filter((name) => name.toLowerCase().includes(part.toLowerCase()));
  const likely = named.filter((name) => !NEVER_A_TAG.test(name));
  return likely.find((name) => CONTACTLESS.test(name)) ?? likely[0] ?? (part ? named[0] : undefined);
}
