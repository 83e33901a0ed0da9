// NXP's worked examples and a real card's trace, through the driver and through the simulated chip.
import assert from 'node:assert/strict';
import { createDecipheriv } from 'node:crypto';
import { SimSession } from '#daemon/sim/ntag424/session.js';
import { SimNtag424 } from '#daemon/sim/ntag424/tag.js';
import { decodeSettings, encodeSettings } from '#daemon/type4/file-settings.js';
import { checkOriginality } from '#daemon/type4/originality.js';
import { SecureMessaging } from '#daemon/type4/secure-messaging.js';
import { TagCommands } from '#daemon/type4/tag-commands.js';
import { bytes, FACTORY_KEY, hex, keysOf, new424, vectors } from './helpers.js';

const { authentications, secureMessaging, realTrace } = vectors;
const SELECT = '00A4040C07D276000085010100';
const ZERO = bytes(FACTORY_KEY);

const example = (table) => secureMessaging.find(({ source }) => source.endsWith(`table ${table}`));
const sessionOf = (vector) => authentications.find(({ id }) => id === vector.session) ?? vector;
const keysIn = ({ enc = FACTORY_KEY, mac }) => ({ enc: bytes(enc), mac: bytes(mac) });
const settingsFrom = (data) => decodeSettings(bytes(`00${data.slice(0, 6)}000100${data.slice(6)}`));

/** The random numbers of a traced authentication, which its key reveals. */
function randomsOf([[, first], [second, last]], key) {
  const decrypt = (text) =>
    createDecipheriv('aes-128-cbc', key, ZERO).setAutoPadding(false).update(bytes(text));
  return {
    rndB: decrypt(first.slice(0, 32)),
    rndA: decrypt(second.slice(10, 74)).subarray(0, 16),
    ti: decrypt(last.slice(0, 64)).subarray(0, 4),
  };
}

describe('The NTAG 424 driver, against published exchanges', () => {
  /** Commands whose card expects exactly these APDUs. `done` checks that all were sent. */
  function scripted(exchanges, rndA) {
    const script = [...exchanges];
    const exchangeApdu = async (apdu) => {
      const [command, answer] = script.shift();
      assert.equal(hex(apdu), command);
      return bytes(answer);
    };
    return {
      commands: new TagCommands({ exchangeApdu }, () => rndA),
      done: () => assert.deepEqual(script, []),
    };
  }
  const login = ({ c1, r1, c2, r2 }) => [
    [c1, r1],
    [c2, r2],
  ];
  const pair = (table) => [example(table).c, example(table).r];
  const [t14, t20, t24] = authentications;

  it('authenticates, writes and changes settings as in AN12196 tables 14, 18 and 19', async () => {
    const { commands, done } = scripted([...login(t14), pair(18), pair(19)], bytes(t14.rndA));
    await commands.authenticate(0, ZERO);
    await commands.writeData(2, 0, bytes(example(18).data), 'full');
    await commands.changeFileSettings(2, settingsFrom(example(19).data), 'full');
    done();
  });

  it('does so with key 3, as in tables 20 and 22', async () => {
    const { commands, done } = scripted([...login(t20), pair(22)], bytes(t20.rndA));
    await commands.authenticate(3, ZERO);
    await commands.writeData(3, 0, bytes(example(22).data), 'full');
    done();
  });

  it('changes key 2 and key 0 as in tables 26 and 27', async () => {
    const { commands, done } = scripted([pair(26), pair(27)]);
    commands.session = { messaging: new SecureMessaging(keysIn(t24), bytes(t24.ti), 2) };
    await commands.changeKey(2, ZERO, bytes(example(26).newKey), 1);
    await commands.changeKey(0, ZERO, bytes(example(27).newKey), 1);
    assert.equal(commands.session, undefined);
    done();
  });

  for (const vector of secureMessaging.filter(({ response }) => response !== null)) {
    it(`wraps ${vector.what}, opens its answer, and refuses it with any byte changed`, () => {
      const session = sessionOf(vector);
      const messaging = new SecureMessaging(keysIn(session), bytes(session.ti), vector.cmdCtr);
      const body = messaging.wrap(
        parseInt(vector.ins, 16),
        bytes(vector.header),
        bytes(vector.data),
        vector.mode,
      );
      assert.equal(hex(body), vector.c.slice(10, -2));
      const answer = bytes(vector.r.slice(0, -4));
      assert.equal(hex(messaging.unwrap(answer, vector.mode)), vector.response);
      const forgeries = [...answer.keys()].map((at) => answer.map((byte, index) => byte ^ (index === at)));
      for (const forged of [...forgeries, bytes('')])
        assert.throws(() => messaging.unwrap(forged, vector.mode), { code: 'AUTH_FAILED' });
    });
  }

  it("believes no recorded answer to another tap's challenge", async () => {
    const answers = [t14.r1, t14.r2];
    const commands = new TagCommands({ exchangeApdu: async () => bytes(answers.shift()) });
    await assert.rejects(commands.authenticate(0, ZERO), { code: 'AUTH_FAILED' });
    assert.equal(commands.session, undefined);
  });

  it('resets a real card with the very bytes of its trace', async () => {
    const keys = realTrace.keys.map(bytes);
    const [first, ...rest] = realTrace.sessions[0].exchanges;
    // That program also sent three capability bytes of zero, which change nothing.
    const exchanges = [['9071000002000000', first[1]], ...rest];
    const { commands, done } = scripted(exchanges, randomsOf(exchanges, keys[0]).rndA);
    await commands.authenticate(0, keys[0]);
    const settings = await commands.getFileSettings(2);
    assert.equal(hex(encodeSettings(settings)), '4000E0C1FF121E0000410000410000');
    await commands.changeFileSettings(2, settingsFrom('40E0EE01FFFF'), 'full');
    await commands.writeData(2, 0, bytes('0000'), 'plain');
    for (const number of [1, 2, 3, 4]) {
      await commands.changeKey(number, keys[number], ZERO, 0);
      assert.equal(await commands.getKeyVersion(number), 0);
    }
    await commands.changeKey(0, keys[0], ZERO, 0);
    done();
  });

  it("knows the chip by a real card's version and by that of table 13", async () => {
    const table13 = ['0404083000110591AF', '0404020101110591AF', '04968CAA5C5E80CD65935D4021189100'];
    for (const parts of [realTrace.version, table13]) {
      const { commands } = scripted(parts.map((part, index) => [index ? '90AF000000' : '9060000000', part]));
      assert.equal(hex(await commands.getVersion()), parts.map((part) => part.slice(0, -4)).join(''));
    }
  });

  for (const { source, uid, signature } of vectors.originality) {
    it(`finds ${uid} genuine (${source}), and not under another UID`, async () => {
      const { commands } = scripted([['903C0000010000', `${signature}9190`]]);
      const read = await commands.readSignature();
      assert.equal(checkOriginality(bytes(uid), read), 'genuine');
      assert.equal(checkOriginality(bytes('04000000000080'), read), 'invalid');
    });
  }

  it("finds the simulator's signature, and one of zeros, invalid", () => {
    const tag = new424();
    for (const signature of [tag.signature, new Uint8Array(56), new Uint8Array(32)])
      assert.equal(checkOriginality(tag.uid, signature), 'invalid');
  });
});

describe('The simulated NTAG 424, against published exchanges', () => {
  const ask = (tag, apdu) => hex(tag.runApdu(bytes(apdu)).bytes);
  function replay(tag, exchanges, ...randoms) {
    tag.random = () => randoms.shift();
    for (const [command, answer] of exchanges) assert.equal(ask(tag, command), answer, command);
  }
  function selected(uid) {
    const tag = new424(uid);
    assert.equal(ask(tag, SELECT), '9000');
    return tag;
  }
  const exchangesOf = (...items) =>
    items.flatMap((item) =>
      item.c
        ? [[item.c, item.r]]
        : [
            [item.c1, item.r1],
            [item.c2, item.r2],
          ],
    );

  it('answers the personalization of AN12196, chapter 6, in one run', () => {
    const [t14, t20, t24] = authentications;
    const tag = selected();
    // The example's file is in full mode and not free for all, though the note does not show how it got so.
    tag.ndefFile.configure(bytes('0300E0'));
    const writeContainer = { c: '908D000019010E0000120000FF0506E1050080828300000000000000000000', r: '9100' };
    const steps = [
      t14,
      example(18),
      example(19),
      t20,
      example(22),
      t24,
      writeContainer,
      example(26),
      example(27),
    ];
    replay(tag, exchangesOf(...steps), ...[t14.rndB, t14.ti, t20.rndB, t20.ti, t24.rndB].map(bytes));
    assert.deepEqual(keysOf(tag), [
      example(27).newKey,
      FACTORY_KEY,
      example(26).newKey,
      FACTORY_KEY,
      FACTORY_KEY,
    ]);
    assert.equal(hex(tag.ndefFile.data.subarray(0, 128)), example(18).data);
  });

  for (const vector of [8, 28, 29].map(example)) {
    it(`answers ${vector.what} as in ${vector.source}`, () => {
      const tag = selected();
      tag.ndefFile.configure(bytes('40EEEED1FE001F00004400004400002000006A0000'));
      tag.session = new SimSession(0, keysIn(vector), bytes(vector.ti));
      replay(tag, exchangesOf(vector));
    });
  }

  it('gives every byte that a real card gave', () => {
    const tag = new SimNtag424({ uid: realTrace.uid });
    for (const [number, key] of tag.keys.entries())
      Object.assign(key, { value: bytes(realTrace.keys[number]), version: 1 });
    tag.ndefFile.configure(bytes('4000E0C1FF121E0000410000410000'));
    replay(tag, [
      ...realTrace.version.map((part, i) => [i ? '90AF000000' : '9060000000', part]),
      [SELECT, '9000'],
    ]);
    for (const { exchanges } of realTrace.sessions) {
      const { rndB, ti } = randomsOf(exchanges, tag.keys[0].value);
      replay(tag, exchanges, rndB, ti);
    }
    assert.deepEqual(keysOf(tag), Array(5).fill(FACTORY_KEY));
  });

  for (const vector of vectors.sun) {
    it(`signs the link of ${vector.source}, counter ${vector.counter}`, () => {
      const { uid, counter, picc, enc = '', macInput, cmac, fileData = '' } = vector;
      const tag = selected(uid);
      tag.keys[1].value = bytes(vector.metaKey ?? FACTORY_KEY);
      tag.keys[2].value = bytes(vector.fileKey);
      const at = (offset) => hex([offset, 0, 0]);
      const macAt = 32 + macInput.length;
      const identity = picc ? `12${at(0)}` : `E2${at(0)}${at(14)}`;
      const data = enc && at(32) + at(32);
      tag.ndefFile.configure(bytes(`40E0EE${enc ? 'D1' : 'C1'}FE${identity}${at(32)}${data}${at(macAt)}`));
      tag.ndefFile.data.write(macInput, 32);
      tag.ndefFile.data.write(fileData, 32, 'hex');
      tag.ndefFile.counter = counter - 1;
      if (picc) {
        const decipher = createDecipheriv('aes-128-cbc', tag.keys[1].value, ZERO).setAutoPadding(false);
        const padding = decipher.update(bytes(picc)).subarray(11);
        tag.random = () => padding;
      }
      const text = bytes(ask(tag, '90AD0000070200000000000000')).toString('latin1');
      assert.ok(text.startsWith(picc ?? uid + hex([0, counter >> 8, counter])));
      assert.equal(text.slice(32, macAt + 16), macInput + cmac);
    });
  }
});
