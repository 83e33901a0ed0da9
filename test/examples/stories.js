// What a newcomer clicks in each example, and what they should see.
import assert from 'node:assert/strict';
import { until } from '../support/wait.js';

/** Works an example by the names on its nodes. */
export function walker(red, flow) {
  const idOf = (name) => flow.find((node) => node.name === name).id;
  const seen = new Map(flow.map(({ id }) => [id, red.shown(id).length]));
  return {
    click: (name) => red.inject(idOf(name)),
    /** The next message that this Debug node shows. */
    async next(name) {
      const id = idOf(name);
      const index = seen.get(id);
      seen.set(id, index + 1);
      const problems = () => red.debug.filter(({ isError }) => isError).map(({ value }) => value);
      await until(() => red.shown(id).length > index).catch(() => {
        throw new Error(`"${name}" showed nothing. Node-RED's complaints: ${JSON.stringify(problems())}`);
      });
      return red.shown(id)[index];
    },
    waiting: (name) =>
      until(() => red.statuses.get(idOf(name))?.text?.startsWith('waiting'), `${name} to wait`),
    /** Until the reader is empty again. */
    lifted: () =>
      until(async () => {
        const [{ readers, simulators }] = (await red.api('ntag2mqtt/sidebar')).data.connections;
        return readers[0].status.tags.length === 0 && !simulators[0].status.tags.some(({ placed }) => placed);
      }, 'the tag to be lifted'),
  };
}

export const stories = {
  async 'Tap to toggle'({ click, next, lifted }) {
    await click('Click to tap');
    assert.equal(await next('Lamp'), 'on');
    assert.deepEqual((await next('What was tapped')).ndef, [
      { type: 'url', url: 'https://example.com/lamp' },
    ]);
    await lifted();
    await click('Click to tap');
    assert.equal(await next('Lamp'), 'off');
    await lifted();
  },

  async 'Music cards'({ click, next, lifted }) {
    await click('Click to place');
    assert.deepEqual(await next('Player'), { command: 'play', url: 'https://example.com/music/lullaby.mp3' });
    await click('Click to lift');
    assert.deepEqual(await next('Player'), { command: 'stop' });
    await lifted();
  },

  async 'Field-detect trigger'({ click, next }, red) {
    const sleeping = async () =>
      (await red.api('ntag2mqtt/sidebar')).data.connections[0].detectors[0].status.sleeping;
    await click('Click to wave');
    assert.equal(await next('Panel light'), 'on');
    assert.equal(await next('Panel light'), 'off');
    await click('Hide the tag');
    await until(sleeping);
    await click('Show the tag');
    await until(async () => !(await sleeping()));
  },

  async 'Guest Wi-Fi tag'({ click, next, waiting, lifted }) {
    await click('1. Write the next tag');
    await waiting('Guest network');
    await click('Click to tap');
    assert.equal((await next('Written')).capacity, 137);
    await lifted();
    await click('2. Read the next tag');
    await waiting('Read it back');
    await click('Click to tap');
    assert.equal(await next('Network'), 'Guests');
    await lifted();
  },

  async 'Password-protect'({ click, next, lifted }) {
    await click('Click to place');
    await click('1. Protect');
    assert.equal((await next('Protected')).config.protectFrom, 4);
    await click('2. Write as a stranger');
    assert.equal(await next('Refused'), 'AUTH_REQUIRED');
    await click('3. Write as the owner');
    assert.ok((await next('Written')).pagesWritten > 0);
    await click('4. Unprotect');
    assert.equal((await next('Unprotected')).config.protectFrom, null);
    await click('Click to lift');
    await lifted();
  },

  async 'Tap counter'({ click, next, waiting, lifted }, red) {
    const visit = async (query) => {
      const response = await red.request(`ntag/visit?${query}`);
      return [response.status, await response.text()];
    };
    const tapped = async () => {
      await lifted();
      await click('Click to tap');
      return (await next('Fresh')).counter;
    };
    await click('1. Prepare the next tag');
    await waiting('Count taps');
    await click('Click to tap');
    await next('Prepared');
    const first = await tapped();
    await click('3. Use that link again');
    assert.equal((await next('Replay')).counter, first);
    await lifted();
    await click('Ask for the count');
    await waiting('Read the counter');
    assert.equal(await tapped(), first + 1);
    assert.deepEqual(await next('Taps'), { counter: first + 1 });
    await lifted();

    assert.deepEqual(await visit('tap=04E141124C2880x00002A'), [200, 'Welcome, tap 42']);
    assert.equal((await visit('tap=04E141124C2880x00002A'))[0], 403);
    assert.equal((await visit('tap=nonsense'))[0], 400);
  },

  async 'Remote write'({ click, next, waiting, lifted }, red) {
    const put = (type, body) =>
      fetch(new URL('ntag/next', red.url), { method: 'PUT', headers: { 'content-type': type }, body });
    // A header of 4 bytes, the prefix code for https://, and the 19 characters after it.
    const written = { uid: '04A10000000007', bytes: 24 };
    const answer = put('text/plain', 'https://example.com/shelf/7');
    await waiting('Write the next tag');
    await click('Click to tap');
    assert.deepEqual(await (await answer).json(), written);
    assert.deepEqual(await next('Result'), written);
    await lifted();

    const refusal = await put('application/json', '{"type":"link"}');
    assert.equal(refusal.status, 400);
    assert.equal((await next('Result')).error, 'BAD_REQUEST');
    await refusal.body.cancel();
  },
};
