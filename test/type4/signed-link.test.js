import assert from 'node:assert/strict';
import { verifySignedLink } from '#daemon/type4/signed-link.js';
import { FACTORY_KEY, vectors } from './helpers.js';

const FACTORY = { metaKey: FACTORY_KEY, fileKey: FACTORY_KEY };
const refuses = (url, code, key = FACTORY) => assert.throws(() => verifySignedLink(url, key), { code }, url);

function linkOf({ picc, enc, cmac, uid, counter }) {
  const identity = picc ? `picc_data=${picc}` : `uid=${uid}&ctr=${counter.toString(16).padStart(6, '0')}`;
  return `https://example.com/t?${identity}${enc ? `&enc=${enc}` : ''}&cmac=${cmac}`;
}

describe('verifySignedLink', () => {
  const [{ picc, cmac, uid, counter }] = vectors.sun;
  const usual = vectors.sun.filter(({ enc, macInput }) => macInput === (enc ? `${enc}&cmac=` : ''));

  for (const vector of usual) {
    const key = { metaKey: vector.metaKey ?? FACTORY_KEY, fileKey: vector.fileKey };
    const link = linkOf(vector);

    it(`verifies ${vector.source}, counter ${vector.counter}, also in lower case`, () => {
      const expected = {
        uid: vector.uid,
        counter: vector.counter,
        ...(vector.enc && { data: vector.fileData }),
      };
      assert.deepEqual(verifySignedLink(link, key), expected);
      assert.deepEqual(verifySignedLink(link.toLowerCase(), key), expected);
    });

    it('refuses that link with any one digit changed or gone', () => {
      for (const { index, 1: digits } of link.matchAll(/=([0-9A-Fa-f]+)/g)) {
        for (let at = index + 1; at <= index + digits.length; at++) {
          for (const digit of [link[at] === '0' ? '1' : '0', ''])
            refuses(link.slice(0, at) + digit + link.slice(at + 1), 'AUTH_FAILED', key);
        }
      }
    });
  }

  it('verifies the links of a real card', () => {
    const { keys, sun, uid } = vectors.realTrace;
    const links = sun.map(({ picc, cmac }) => `lnurlw://example.com/?p=${picc}&c=${cmac}`);
    const [first, second] = links.map((link) =>
      verifySignedLink(link, { metaKey: keys[1], fileKey: keys[2] }),
    );
    assert.deepEqual([first.uid, second.uid], [uid, uid]);
    assert.ok(second.counter > first.counter);
  });

  it('finds the parameters under their short names, among others, and without a host', () => {
    for (const link of [
      `https://example.com/?e=${picc}&c=${cmac}`,
      `https://example.com/?p=12&c=blue&picc_data=${picc}&cmac=${cmac}#top`,
      `/poster?cmac=${cmac}&picc_data=${picc}`,
      `picc_data=${picc}&cmac=${cmac}`,
    ])
      assert.deepEqual(verifySignedLink(link, FACTORY), { uid, counter });
  });

  it('takes the UID from the signed data, never from a parameter beside it', () => {
    const link = `https://example.com/?uid=04000000000000&ctr=FFFFFF&e=${picc}&c=${cmac}`;
    assert.deepEqual(verifySignedLink(link, FACTORY), { uid, counter });
  });

  it('refuses another key, an unsigned link, and data that was added', () => {
    const link = linkOf(vectors.sun[0]);
    refuses(link, 'AUTH_FAILED', { secret: 'some other secret' });
    refuses(link, 'AUTH_FAILED', { ...FACTORY, fileKey: '01'.repeat(16) });
    refuses(link, 'AUTH_FAILED', { ...FACTORY, metaKey: '01'.repeat(16) });
    for (const other of ['', 'https://example.com', `${link}0`, `${link}&enc=${'0'.repeat(32)}`])
      refuses(other, 'AUTH_FAILED');
  });

  it('names LRP, and a key that is a password', () => {
    const lrp = `https://example.com/?picc_data=${'A'.repeat(48)}&cmac=${cmac}`;
    assert.throws(() => verifySignedLink(lrp, FACTORY), { code: 'UNSUPPORTED', message: /LRP/ });
    refuses(linkOf(vectors.sun[0]), 'BAD_REQUEST', { password: '11223344' });
  });
});
