import assert from 'node:assert/strict';
import { useFlows } from './flows.js';
import { useSite } from './site.js';

describe('ntag-auth, and passwords in any node', () => {
  const flows = useFlows();
  const site = useSite({ keys: { site: { secret: 'correct horse battery staple' } } });
  const start = (...nodes) => flows.start([site.bridgeNode(), ...nodes]);
  const auth = (id, more) => ({ id, type: 'ntag-auth', action: id, ...more });
  const protect = () =>
    site.send('reader', { op: 'protect', newPassword: '1A2B3C4D', newPack: 'AB12', access: 'readWrite' });

  it('sets, checks, changes and removes a password, and shows it nowhere', async () => {
    await site.place();
    await start(
      auth('set', { access: 'readWrite', credentials: { newPassword: '1A2B3C4D', newPack: 'AB12' } }),
      { id: 'check', type: 'ntag-auth', credentials: { password: '1A2B3C4D' } },
      auth('change', { credentials: { password: '1A2B3C4D', newPassword: '5E6F7A8B' } }),
      auth('remove', { credentials: { password: '5E6F7A8B' } }),
      { id: 'read', type: 'ntag-read' },
    );
    const outcomes = [];
    for (const id of ['set', 'read', 'check', 'change', 'check', 'remove', 'read'])
      outcomes.push(await flows.ask(id));
    const [set, refused, checked, changed, stale, removed, read] = outcomes;
    assert.deepEqual([set.payload.config.protectFrom, changed.payload.config.access], [4, 'readWrite']);
    assert.deepEqual([refused.error.code, stale.error.code], ['AUTH_REQUIRED', 'AUTH_FAILED']);
    assert.deepEqual(checked.payload, { pack: 'AB12' });
    assert.deepEqual([removed.payload.config.protectFrom, read.payload.records], [null, []]);
    assert.doesNotMatch(JSON.stringify(outcomes) + flows.log(), /1A2B3C4D|5E6F7A8B/);
  });

  it("uses the bridge's keys by name", async () => {
    await site.place({ uid: '04E141124C2880' });
    await start(
      auth('set', { newAuth: 'site', newAuthType: 'key' }),
      auth('check', { auth: 'site', authType: 'key' }),
    );
    await flows.ask('set');
    assert.equal((await flows.ask('check')).payload.pack, '82D2');
    await site.send('reader', { op: 'auth', password: '0174CA1E' });
  });

  it('takes a password out of the message, whether it is right, wrong or malformed', async () => {
    await site.place();
    await protect();
    await start({ id: 'read', type: 'ntag-read', auth: 'secret', authType: 'msg' });
    const cases = [
      ['1a:2b:3c:4d', undefined],
      [{ password: '1A2B3C4D', pack: '0000' }, 'PACK_MISMATCH'],
      ['1A2B3C4E', 'AUTH_FAILED'],
      ['1A2B3C4D5', 'BAD_REQUEST'],
      [0x1a2b3c4d, 'BAD_REQUEST'],
      [undefined, 'BAD_REQUEST'],
    ];
    for (const [secret, code] of cases) {
      const msg = await flows.ask('read', { secret });
      assert.equal(msg.error?.code, code);
      assert.equal('secret' in msg, false);
      assert.doesNotMatch(JSON.stringify(msg), /1A2B3C4/i);
    }
  });

  it('sends no stored password that the dialog has switched off or hides', async () => {
    await site.place();
    const credentials = { password: '99999999', newPassword: '1A2B3C4D' };
    await start(
      { id: 'read', type: 'ntag-read', authType: 'none', credentials },
      auth('set', { authType: 'cred', credentials }),
    );
    for (const id of ['read', 'set']) assert.equal((await flows.ask(id)).output, 1);
    assert.deepEqual(
      site.commands().map(({ password }) => password),
      [undefined, undefined],
    );
  });

  it('sets no password when none is stored, and no limit without a confirmation', async () => {
    await site.place();
    const limited = { attempts: '3', credentials: { newPassword: '1A2B3C4D' } };
    await start(
      auth('set'),
      auth('limit', { action: 'set', ...limited }),
      auth('sure', { action: 'set', confirm: true, ...limited }),
    );
    assert.match((await flows.ask('set')).error.message, /"New password" is not stored/);
    assert.equal((await flows.ask('limit')).error.code, 'CONFIRM_REQUIRED');
    assert.equal((await flows.ask('sure')).payload.config.attempts, 3);
  });

  it("protects only the password's own page, when it may lock the settings", async () => {
    await site.place();
    // Page 43 is the PWD page of an NTAG213.
    const set = { action: 'set', fromPage: '43', confirm: true, credentials: { newPassword: '1A2B3C4D' } };
    await start(auth('open', set), auth('locked', { ...set, lockConfig: true }));
    assert.match((await flows.ask('open')).error.message, /Give at most 41\. .*"Then lock the settings"\.$/);
    const { config } = (await flows.ask('locked')).payload;
    assert.deepEqual([config.protectFrom, config.configLocked], [43, true]);
  });

  it('takes a password as ascii: or as the phrase of NFC Tools', async () => {
    await site.place();
    await start(
      auth('set', { credentials: { newPassword: 'ascii:NExT' } }),
      auth('change', { credentials: { password: '4E457854' }, newAuth: 'phrase', newAuthType: 'msg' }),
    );
    await flows.ask('set');
    await flows.ask('change', { phrase: 'nfctools:abcd' });
    await site.send('reader', { op: 'auth', password: 'E2FC714C' });
  });

  it('is not ready without the password or the key that it needs', async () => {
    const wifi = { type: 'ntag-write', records: [{ type: 'wifi', ssid: 'Guests', auth: 'wpa2' }] };
    const cases = [
      [{ type: 'ntag-read', authType: 'cred' }, /^enter "Tag password"/],
      [auth('set'), /^enter "New password"/],
      [wifi, /^enter "Wi-Fi password"/],
      [auth('set', { newAuth: 'sight', newAuthType: 'key' }), /no key "sight"/],
      [auth('set', { newAuth: 'site', newAuthType: 'key', authType: 'cred' }), /^ready/],
      [{ ...wifi, action: 'erase' }, /^ready/],
    ];
    await start(...cases.map(([node], index) => ({ ...node, id: `node-${index}` })));
    for (const [index, [, status]] of cases.entries()) await flows.status(`node-${index}`, status);
  });

  it('does not send one who sets a password on a protected tag to a field that is hidden', async () => {
    await site.place();
    await protect();
    await start(auth('set', { credentials: { newPassword: '5E6F7A8B' } }));
    assert.match(
      (await flows.ask('set')).error.message,
      /In Node-RED, choose the action "Change the password"/,
    );
  });
});
