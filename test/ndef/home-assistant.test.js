import assert from 'node:assert/strict';
import { homeAssistantTagId } from '#daemon/api/home-assistant.js';
import { withTagIds } from '#daemon/ndef/home-assistant.js';
import { decodeMessage, encodeMessage, encodeToFit } from '#daemon/ndef/message.js';

describe('homeAssistant records', () => {
  const tagId = '5f0ba733-172f-430d-a7f8-e4ad940c88d7';
  const record = { type: 'homeAssistant', tagId };
  const link = { type: 'url', url: `https://www.home-assistant.io/tag/${tagId}` };
  const app = { type: 'app', package: 'io.homeassistant.companion.android' };
  const minimal = { type: 'app', package: 'io.homeassistant.companion.android.minimal' };
  const within = (capacity, ...records) => decodeMessage(encodeToFit(records, capacity));

  it('becomes the records that the phone apps write', () => {
    assert.deepEqual(decodeMessage(encodeMessage([record])), [link, app, minimal]);
  });

  it('keeps as many app records as fit', () => {
    assert.deepEqual(within(137, record), [link, app]);
    assert.deepEqual(within(115, record), [link, app]);
    assert.deepEqual(within(114, record), [link]);
  });

  it('leaves room for other records, and never drops them or the link', () => {
    const text = { type: 'text', text: 'x'.repeat(40), lang: 'en' };
    assert.deepEqual(within(137, record, text), [link, text]);
    assert.deepEqual(within(46, record, app), [link, app]);
  });

  it('makes up a UUID, which withTagIds settles beforehand', () => {
    const uuid = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
    assert.match(homeAssistantTagId(within(137, { type: 'homeAssistant' })), uuid);
    const [first, second, given] = withTagIds([{ type: 'homeAssistant' }, { type: 'homeAssistant' }, record]);
    assert.match(first.tagId, uuid);
    assert.notEqual(first.tagId, second.tagId);
    assert.deepEqual(given, record);
  });

  it('finds the id in the first link of Home Assistant, and in nothing else', () => {
    const url = (url) => ({ type: 'url', url });
    const others = [
      url('https://www.home-assistant.io/tag/'),
      url('https://example.com/?https://www.home-assistant.io/tag/a'),
      { type: 'text', text: link.url },
    ];
    assert.equal(homeAssistantTagId(others), undefined);
    assert.equal(homeAssistantTagId([...others, link, url(`${link.url}2`)]), tagId);
  });
});
