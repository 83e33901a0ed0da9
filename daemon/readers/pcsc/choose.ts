// Which of the service's readers to use. PC/SC calls each slot of a device a reader.
const CONTACTLESS = /picc|contactless|nfc|acr122|\bCL\b/i;
/** Security keys and SAM slots hold a card all the time, and it is never a tag. */
const NEVER_A_TAG = /\bSAM\b|yubi|nitrokey|gnuk|token/i;

/** macOS numbers a device's slots "(1)" and "(2)", in either order. pcsc-lite ends in the device's number and the slot's. */
const SLOT_NUMBER = /\s*\(\d+\)$|(?<= [0-9A-F]{2}) [0-9A-F]{2}$/;

/** The slots of one device, the likeliest first. `part` is a part of the wanted name, or empty. */
export function chooseSlots(names: string[], part: string): string[] {
  const named = names.filter((name) => name.toLowerCase().includes(part.toLowerCase()));
  const likely = named.filter((name) => !NEVER_A_TAG.test(name));
  const best = likely.find((name) => CONTACTLESS.test(name)) ?? likely[0] ?? (part ? named[0] : undefined);
  if (best === undefined) return [];
  const deviceOf = (name: string) => name.replace(SLOT_NUMBER, '');
  return [best, ...likely.filter((name) => name !== best && deviceOf(name) === deviceOf(best))];
}

/** PC/SC part 3 makes up an ATR of the form 3B 8n 80 01 for every contactless card. */
const isContactless = ([start, format = 0, first, second]: Uint8Array) =>
  start === 0x3b && format >> 4 === 0x8 && first === 0x80 && second === 0x01;

/** The slot that holds a contactless card, or else the first. The present one is kept while it holds one. */
export function slotInUse<Slot extends { atr?: Uint8Array }>(
  slots: Slot[],
  present?: Slot,
): Slot | undefined {
  return [present, ...slots].find((slot) => slot?.atr && isContactless(slot.atr)) ?? slots[0];
}
