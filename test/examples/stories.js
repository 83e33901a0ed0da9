// What a newcomer clicks in each example, and what they should see.
import assert from 'node:assert/strict';
import { until } from '../support/wait.js';

/** Works an example by the names on its nodes. */
export function walker(red, flow) {
  const idOf = (name) => flow.find((node) => node.name === name).id;
  const seen = new Map(flow.map(({ id }) => [id, red.shown(id).length]));
  const shows = (name, text, shape) =>
    until(() => {
      const status = red.statuses.get(idOf(name));
      return text.test(status?.text) && status.shape === (shape ?? status.shape);
    }, `${name} to show ${text}`);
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
    shows,
    waiting: (name) => shows(name, /^waiting/),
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

  async 'Music cards'({ click, next, shows, lifted }) {
    const plays = (title) => ({ command: 'play', url: `https://example.com/music/${title}.mp3` });
    await click('1. Name two cards');
    for (const name of ['Name it Lullaby', 'Name it Blue']) await shows(name, /^saved/);
    await click('Place Lullaby');
    assert.deepEqual(await next('Player'), plays('lullaby'));
    await click('Place Blue');
    assert.deepEqual(await next('Player'), plays('blue'));
    // Lifting the first card leaves the second one's music on, so the player's next message is not a stop.
    await click('Lift Lullaby');
    await shows('Music card', /^Lullaby$/, 'ring');
    await click('Place Lullaby');
    assert.deepEqual(await next('Player'), plays('lullaby'));
    await click('Lift Lullaby');
    assert.deepEqual(await next('Player'), { command: 'stop' });
    await click('Lift Blue');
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

  async 'Door with a guest key'({ click, next, shows, lifted }) {
    const tap = async (key, output) => {
      await click(`Tap ${key}`);
      return next(output).finally(lifted);
    };
    assert.equal(await tap('Guest key', 'Refused'), 'unknown');
    await click('1. Hand out two keys');
    for (const name of ["Name it Ada's key", 'Name it Guest key']) await shows(name, /^saved/);
    assert.equal(await tap('Guest key', 'Let in'), 'Guest key');
    assert.equal(await next('Lock'), 'open');
    await click('2. Revoke the guest key');
    await shows('Switch it off', /^saved/);
    assert.equal(await tap('Guest key', 'Refused'), 'disabled');
    assert.equal(await tap("Ada's key", 'Let in'), "Ada's key");
  },

  async 'Door that a clone cannot open'({ click, next, waiting, lifted }, red) {
    await click('1. Protect the next tag');
    await waiting('Give it AES keys');
    await click('Tap the tag');
    assert.equal((await next('Named')).tag.requireAuth, true);
    await lifted();
    await click('Tap its clone');
    assert.equal(await next('Refused'), 'unauthenticated');
    await lifted();
    assert.deepEqual(red.shown('ntag-ex10-lock'), []);
    await click('Tap the tag');
    assert.deepEqual([await next('Let in'), await next('Lock')], ["Ada's vault key", 'open']);
    await lifted();
  },

  async 'Signed poster'({ click, next, shows, waiting, lifted }, red) {
    await click('1. Prepare the next tag');
    await waiting('Give it AES keys');
    await click('Click to tap');
    await next('Prepared');
    await shows('Forget its old links', /forgotten/);
    await lifted();
    await click('2. A phone taps it');
    const { uid, counter } = await next('Good');
    assert.equal(uid, '04A10000000011');
    await click('3. Use that link again');
    assert.equal((await next('Replay')).counter, counter);
    await click('4. Forge a link');
    assert.equal((await next('Forged')).verdict, 'forged');

    const visit = async (path) => (await red.request(path)).status;
    const { msg: link } = await red.api('context/flow/ntag-ex11-tab/link');
    assert.equal(await visit(`ntag/poster${new URL(link).search}`), 410);
    assert.equal(await visit('ntag/poster?picc_data=00&cmac=00'), 403);
  },
};
