// What the published exchanges do not show of the simulated chip. Sections are those of NT4H2421Gx rev. 3.0.
import assert from 'node:assert/strict';
import { Simulation } from '#daemon/app/simulation/simulation.js';
import { verifySignedLink } from '#daemon/type4/signed-link.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { bytes, derivedKeys, hex, KEYS, keysOf, new424, vectors } from './helpers.js';

const SELECT = '00A4040C07D276000085010100';
const READ = '90AD0000070200000002000000';
const SUN_SETTINGS = '4330E3C1FE121F0000450000450000';

describe('The simulated NTAG 424', () => {
  let tag;
  const ask = (apdu) => hex(tag.runApdu(bytes(apdu)).bytes);
  beforeEach(() => {
    tag = new424();
    ask(SELECT);
  });

  it('has the files of tables 5, 8 and 13', () => {
    const settings = ['01', '02', '03'].map((file) => ask(`90F5000001${file}00`));
    assert.deepEqual(settings, ['000000E02000009100', '0000E0EE0001009100', '000330238000009100']);
    assert.equal(ask('00B0830017'), '001720010000FF0406E104010000000506E105008082839000');
  });

  it('refuses with the status words of chapter 10', () => {
    const refusals = {
      '90AD0000070300000001000000': '91AE',
      '90AD00000702FF000002000000': '91BE',
      '90AD0000070400000001000000': '91F0',
      '908D00000801000000010000FF00': '91AE',
      '905F0000040200E0EE00': '91AE',
      90640000010500: '9140',
      '90F60000010200': '919D',
      9051000000: '91AE',
      '90FF000000': '911C',
      '00D6830001FF': '6982',
      '00A4040C07A000000004101000': '6A82',
      8000000000: '6E00',
    };
    for (const [apdu, status] of Object.entries(refusals)) assert.equal(ask(apdu), status, apdu);
    ask('9060000000');
    assert.equal(ask(READ), '91CA');
  });

  it('refuses mirrors that overlap or leave the file (table 71)', () => {
    for (const offsets of ['1F00003E00003E0000', '1F0000F10000F10000', '1F0000460000450000'])
      assert.throws(() => tag.ndefFile.configure(bytes(`4330E3C1FE12${offsets}`)), { status: 0x919e });
  });

  it('steps its counter at the first of a run of like reads (9.3.1)', () => {
    tag.ndefFile.configure(bytes(SUN_SETTINGS));
    const counts = [READ, READ, '00B0840002', '00B0000002', SELECT, READ].map((apdu) => {
      ask(apdu);
      return tag.ndefFile.counter;
    });
    assert.deepEqual(counts, [1, 1, 2, 2, 2, 3]);
  });

  it('counts an abandoned login, and ends a session at a wrong MAC (9.1.9)', () => {
    const [{ c1, c2, rndB }] = vectors.authentications;
    tag.random = (count) => bytes(rndB).subarray(0, count);
    ask(c1);
    ask(SELECT);
    assert.equal(tag.keys[0].failures, 1);
    ask(c1);
    assert.match(ask(c2), /9100$/);
    assert.equal(ask(`906400000900${'00'.repeat(8)}00`), '911E');
    assert.deepEqual([tag.session, tag.keys[0].failures], [undefined, 0]);
  });

  describe('on the shelf', () => {
    let simulation, run;
    const entry = () => simulation.status.tags.at(-1);
    beforeEach(() => {
      const clock = new VirtualClock();
      simulation = new Simulation({ name: 'main', clock });
      run = (command) => clock.run(simulation.submit({ id: '1', ...command }));
      tag = simulation.shelf.tags.at(-1);
    });

    it('shows a phone its records, unless its capability container forbids it', async () => {
      const wave = async (fields) => (await run({ op: 'wave', chip: 'NTAG424', ...fields })).data;
      assert.equal((await wave()).url, 'https://example.com/dna');
      const records = [{ type: 'text', text: 'x'.repeat(247), lang: 'en' }];
      assert.deepEqual((await wave({ records })).records, records);
      tag.files[0].data[13] = 0x83;
      assert.equal((await wave()).records, null);
    });

    it('signs each wave, and its clone can only repeat the last', async () => {
      const url = `https://example.com/p?picc_data=${'0'.repeat(32)}&cmac=${'0'.repeat(16)}`;
      await run({ op: 'place', chip: 'NTAG424', records: [{ type: 'url', url }] });
      for (const [number, key] of derivedKeys(tag.uidHex).entries())
        Object.assign(tag.keys[number], { value: bytes(key), version: 1 });
      tag.ndefFile.configure(bytes(SUN_SETTINGS));
      const counters = [];
      for (const clone of [false, false, true, true, false]) {
        const { data } = await run({ op: 'wave', chip: 'NTAG424', clone });
        counters.push(verifySignedLink(data.url, KEYS.house).counter);
      }
      assert.deepEqual(counters, [1, 2, 2, 2, 3]);
      assert.ok(keysOf(tag.clone()).every((key) => !keysOf(tag).includes(key)));
    });

    it('changes places with its clone', async () => {
      const { uidHex: uid } = tag;
      await run({ op: 'place', uid });
      await run({ op: 'place', clone: true });
      assert.deepEqual(
        [entry(), simulation.field.cards.length],
        [{ uid, chip: 'NTAG424', placed: true, clone: true }, 1],
      );
      await run({ op: 'place', uid });
      assert.deepEqual([entry().clone, simulation.field.cards], [undefined, [tag]]);
      await run({ op: 'place', uid, clone: true });
      assert.deepEqual((await run({ op: 'lift', uid })).data, { lifted: [uid] });
      assert.equal(entry().placed, false);
    });

    it('is refused as a dump, under a foreign UID, and as the clone of another chip', async () => {
      const dump = { format: 1, pages: Array(4).fill('00000000') };
      for (const fields of [{ dump }, { uid: '05000000000080' }, { chip: 'NTAG213', clone: true }])
        assert.equal((await run({ op: 'place', chip: 'NTAG424', ...fields })).error.code, 'BAD_REQUEST');
    });
  });
});
