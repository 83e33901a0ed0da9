import assert from 'node:assert/strict';
import { useEditor } from './dialogs-session.js';

describe('a missing or malformed password', function () {
  this.timeout(240_000);
  const session = useEditor();
  const openFlow = (bridge) =>
    session.open([
      { id: 'bridge', type: 'ntag-bridge', ...bridge },
      { id: 'read', type: 'ntag-read', bridge: 'bridge' },
    ]);

  it('marks its node on the canvas until it is corrected', async () => {
    let editor = await openFlow();
    const problemsWith = async (values) => {
      await editor.open('read');
      await editor.fill(values);
      await editor.close();
      return (await editor.problems('read')).join();
    };
    assert.match(await problemsWith({ auth: ['cred'] }), /4 bytes of hex.*ascii:.*nfctools:/);
    assert.match(await problemsWith({ password: 'sesame' }), /4 bytes of hex.*ascii:.*nfctools:/);
    await session.page.locator('#read .red-ui-flow-node-error').waitFor();
    for (const password of ['${TAG_PASSWORD}', 'ascii:NExT', 'nfctools:open sesame'])
      assert.equal(await problemsWith({ password }), '');
    assert.match(await problemsWith({ password: '1A2B3C4D', pack: 'A' }), /4 hex digits/);
    assert.equal(await problemsWith({ pack: '' }), '');

    await editor.deploy();
    editor = await session.reload();
    assert.deepEqual(await editor.problems('read'), []);
    assert.equal(await problemsWith({ name: 'With a stored password' }), '');
  });

  it('is asked for at once by a new ntag-auth', async () => {
    const editor = await openFlow();
    const id = await editor.add('ntag-auth');
    assert.match((await editor.problems(id)).join(), /4 bytes of hex.*ascii:.*nfctools:/);
    await editor.open(id);
    await editor.fill({ password: '1A2B3C4D' });
    await editor.close();
    assert.deepEqual(await editor.problems(id), []);
  });

  it('marks the bridge that has it as a key', async () => {
    const editor = await openFlow({ keys: [{ name: 'guest', kind: 'password', slot: 1 }] });
    await editor.open('read');
    for (const [password, problems] of [
      ['', /"guest" has no password/],
      ['sesame', /4 bytes of hex.*ascii:.*nfctools:/],
      ['1A2B3C4D', /^$/],
    ]) {
      await editor.openBridge('edit');
      await session.page.fill('.ntag-key-secret', password);
      assert.match(await session.page.textContent('#ntag-keys-note'), problems);
      await editor.closeBridge();
      assert.match((await editor.problems('bridge')).join(), problems);
    }
  });

  it('can be shown, has its fault spelt out, and is not kept when it was repeated wrongly', async () => {
    const editor = await openFlow();
    const { page } = session;
    const id = await editor.drag('ntag-auth');
    const setWith = async (repeated) => {
      await editor.fill({ newPassword: 'ascii:NExT' });
      await page.fill('#ntag-repeat', repeated);
      await editor.close();
      return (await editor.problems(id)).join();
    };
    await editor.open(id);
    await editor.fill({ action: 'set', newPassword: 'sesame' });
    assert.match(await page.innerText('[data-reason=newPassword]'), /4 bytes of hex/);
    await page.click('.ntag-reveal:visible');
    assert.equal(await page.getAttribute('#node-input-newPassword', 'type'), 'text');
    assert.match(await setWith('ascii:NEXT'), /4 bytes of hex/);
    await editor.open(id);
    assert.equal(await setWith('ascii:NExT'), '');
  });
});
