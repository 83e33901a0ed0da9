import { toHex } from '../../base/bytes.js';
import { FIRST_USER_PAGE, PAGE_SIZE } from './memory.js';
import type { Model } from './models.js';
import type { Settings } from './settings.js';

/** Lays the ASCII mirror over a copy of the memory. Without a `counter`, its place shows the stored bytes. */
export function applyMirror(
  view: Uint8Array,
  model: Model,
  { mirrorsUid, mirrorsCounter, mirrorOffset }: Settings,
  values: { uid: Uint8Array; counter: number | undefined },
): void {
  const uid = mirrorsUid ? toHex(values.uid) : '';
  const digits = (values.counter ?? 0).toString(16).toUpperCase().padStart(6, '0');
  const counter = mirrorsCounter ? (mirrorsUid ? 'x' : '') + digits : '';

  // The F chips' tables end a mirror with the counter one byte before the end of user memory, and those of the
  // NTAG213, 215 and 216 end every mirror there.
  const spare = model.counter && (mirrorsCounter || !model.fieldDetect) ? 1 : 0;
  const end = (model.lastUserPage + 1) * PAGE_SIZE - spare;
  const fits =
    mirrorOffset >= FIRST_USER_PAGE * PAGE_SIZE && mirrorOffset + uid.length + counter.length <= end;
  if (fits) view.set(Buffer.from(values.counter === undefined ? uid : uid + counter), mirrorOffset);
}
