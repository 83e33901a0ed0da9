import type { NdefRecord } from '../../api/records.js';
import type { Ntag21xName } from '../../api/tag.js';
import { SimNtag424, SimTag } from '../../sim/index.js';
import { storeRecords, type AnyTag } from './content.js';

const url = (url: string): NdefRecord => ({ type: 'url', url });
const text = (text: string): NdefRecord => ({ type: 'text', text });

function tag(chip: Ntag21xName, uid: string, ...records: NdefRecord[]): SimTag {
  return storeRecords(new SimTag({ chip, uid }), records);
}

/** One tag of each chip. The NTAG213 has the UID of the datasheets' examples. */
export function starterTags(): AnyTag[] {
  return [
    tag('NTAG210', '04A21000000080', text('Hello')),
    tag('NTAG212', '04A21200000080'),
    tag('NTAG213', '04E141124C2880', url('https://example.com')),
    tag('NTAG215', '04A21500000080', text('Kitchen'), url('https://example.com/kitchen')),
    tag('NTAG216', '04A21600000080', { type: 'vcard', name: 'Front desk', email: 'desk@example.com' }),
    // Sleep mode is on (SLEEP_EN in CFG0), so the field detector can hide it.
    tag('NTAG213F', '04F21300000080', url('https://example.com/panel')).poke(0x29, '0F0000FF'),
    // CFG0: UID and counter are mirrored from page 9, byte 2. CFG1: the counter is on.
    tag('NTAG216F', '04F21600000080', url('https://example.com/?m=00000000000000x000000')).poke(
      0xe3,
      'E70009FF 10000000',
    ),
    storeRecords(new SimNtag424({ uid: '04A42400000080' }), [url('https://example.com/dna')]),
  ];
}
