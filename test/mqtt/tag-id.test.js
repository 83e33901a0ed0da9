import assert from 'node:assert/strict';
import { scannedId } from '#daemon/mqtt/home-assistant/tag-id.js';

const tap = { event: 'arrived', uid: '04E141124C2880', ndef: [] };
const linking = (url) => ({
  ...tap,
  ndef: [
    { type: 'text', text: 'first' },
    { type: 'url', url },
  ],
});

describe('the tag id for Home Assistant', () => {
  it("is the id in the phone apps' link, exactly as spelt", () => {
    assert.equal(
      scannedId(linking('https://www.home-assistant.io/tag/Front-Door_1'), 'dashes'),
      'Front-Door_1',
    );
  });

  it('is percent-decoded on request, as the iOS app does', () => {
    const id = (spelt, decode) =>
      scannedId(linking(`https://www.home-assistant.io/tag/${spelt}`), 'upper', decode);
    assert.deepEqual(
      [id('K%C3%BCche%201', false), id('K%C3%BCche%201', true), id('100%', true), id('a%0Ab', true)],
      ['K%C3%BCche%201', 'Küche 1', '100%', tap.uid],
    );
  });

  it('is otherwise the UID, in the chosen spelling', () => {
    assert.deepEqual(
      ['dashes', 'colons', 'upper', 'lower'].map((format) => scannedId(tap, format)),
      ['04-E1-41-12-4C-28-80', '04:E1:41:12:4C:28:80', '04E141124C2880', '04e141124c2880'],
    );
  });

  it('is the UID when the link is another, or its id is of no use', () => {
    const ids = ['', '  ', 'a\nb', 'x'.repeat(256)].map((id) => `https://www.home-assistant.io/tag/${id}`);
    for (const url of [...ids, 'https://example.com/https://www.home-assistant.io/tag/a']) {
      assert.equal(scannedId(linking(url), 'upper'), tap.uid);
    }
  });

  it('is the UID of a card whose content can never be read', () => {
    for (const code of ['AUTH_REQUIRED', 'NOT_FORMATTED', 'BAD_NDEF', 'UNSUPPORTED']) {
      assert.equal(scannedId({ ...tap, ndef: null, ndefError: { code } }, 'upper'), tap.uid);
    }
  });

  it('is none for an arrival that must not fire an automation', () => {
    const lost = { ndef: null, ndefError: { code: 'TAG_LOST' } };
    for (const mark of [{ delayed: true }, { resting: true }, { claimed: true }, { randomUid: true }, lost]) {
      assert.equal(scannedId({ ...tap, ...mark }, 'dashes'), undefined);
    }
  });
});
