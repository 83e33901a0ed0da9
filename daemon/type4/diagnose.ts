// Tries on an NTAG 424 what the driver relies on. It writes nothing, tries no key and steps no counter, and its
// report holds no UID, content or signature.
import type { Diagnosis } from '../api/results.js';
import { toHex } from '../base/bytes.js';
import { hasCode, messageOf, NtagError } from '../base/errors.js';
import type { Card, Reader, ReaderInfo } from '../readers/reader.js';
import { KEY } from './aes.js';
import { encodeSettings } from './file-settings.js';
import type { TagCommands } from './tag-commands.js';
import { NDEF_FILE } from './tag-session.js';

/** GetVersion's first two parts. The third starts with the UID. */
const CHIP_VERSION_BYTES = 14;
const LOOKS = 5;

export async function diagnose(
  commands: TagCommands,
  reader: Reader,
  { model, workarounds }: ReaderInfo,
  card: Card,
): Promise<Diagnosis> {
  const trials: Record<string, () => Promise<string>> = {
    ISOSelectFile: () => commands.selectApplication().then(() => 'The NDEF application is selected.'),
    GetVersion: async () => toHex((await commands.getVersion())?.subarray(0, CHIP_VERSION_BYTES) ?? []),
    Read_Sig: async () => `${(await commands.readSignature())?.length ?? 'No'} bytes come.`,
    async Presence() {
      for (let looks = 0; looks < LOOKS; looks++) {
        if (await reader.select(card.uid)) continue;
        throw new NtagError('TAG_LOST', `The resting tag is not found at look ${looks + 1} of ${LOOKS}.`);
      }
      await commands.selectApplication();
      return `The resting tag is found in ${LOOKS} looks, and answers afterwards.`;
    },
    GetKeyVersion: async () => `Key 0 has version ${await commands.getKeyVersion(KEY.master)}.`,
    GetFileSettings: async () => toHex(encodeSettings(await commands.getFileSettings(NDEF_FILE))),
  };
  const checks: Diagnosis['checks'] = [];
  for (const [name, run] of Object.entries(trials)) {
    try {
      checks.push({ name, ok: true, detail: await run() });
    } catch (error) {
      if (hasCode(error, 'READER_OFFLINE')) throw error;
      checks.push({ name, ok: false, detail: messageOf(error) });
    }
  }
  return { passed: checks.every(({ ok }) => ok), checks, model, workarounds: [...workarounds] };
}
