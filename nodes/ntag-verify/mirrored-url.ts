import { NtagError } from '../../daemon/base/errors.js';

/** As the chip writes them: the UID, an x, and the counter with its highest byte first. */
const MIRRORED = /([0-9a-f]{14})x([0-9a-f]{6})/i;

export function holdsMirror(value: unknown): value is string {
  return typeof value === 'string' && MIRRORED.test(value);
}

export function readMirror(url: unknown): { uid: string; counter: number } {
  const [, uid, counter] = (typeof url === 'string' && MIRRORED.exec(url)) || [];
  if (!uid || !counter) {
    throw new NtagError(
      'BAD_REQUEST',
      'The link holds no UID and counter. Write the tag with {uid}x{counter} in its link, and with the mirror on.',
    );
  }
  if (/^0+$/.test(uid)) {
    throw new NtagError(
      'BAD_REQUEST',
      'The link holds zeros for the UID, so the mirror is off. Write the tag again.',
    );
  }
  return { uid: uid.toUpperCase(), counter: parseInt(counter, 16) };
}
