import assert from 'node:assert/strict';
import { systemClock } from '#daemon/base/clock.js';
import { SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { useSite } from '../nodes/site.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { useEditor } from './dialogs-session.js';

describe('flows built in the editor, under another admin root', function () {
  this.timeout(240_000);
  needsPrograms('socat');
  const session = useEditor({ httpAdminRoot: '/admin' });
  const site = useSite({ keys: { guest: { password: '1A2B3C4D' } } });
  const using = stopsAfter();
  const BRIDGE = '#node-config-input-';
  const status = (id, text) =>
    session.page.locator(`[id="${id}"] .red-ui-flow-node-status-label`, { hasText: text }).waitFor();
  const offered = (list) =>
    until(async () => {
      const names = await session.page
        .locator(`#ntag-offer-${list} option`)
        .evaluateAll((all) => all.map(({ value }) => value));
      return names.length > 0 && names;
    });

  it('takes a newcomer from a serial port to a tap, and learns that tag', async () => {
    const field = new SimField();
    const pty = await ptyFor(new SimPn532(field, { clock: systemClock }).open);
    await using({ stop: pty.close });
    const editor = await session.open();
    const { page, red } = session;
    // The system does not list a pty among its serial ports.
    const ports = [{ path: '/dev/ttyUSB0', stablePath: pty.path, description: '<b>FTDI</b>' }];
    await page.route('**/admin/ntag2mqtt/ports*', (route) => route.fulfill({ json: { data: ports } }));

    const tap = await editor.drag('ntag-in');
    await editor.open(tap);
    await editor.openBridge('add');
    await page.selectOption('#ntag-pick-device', { label: '/dev/ttyUSB0 (<b>FTDI</b>)' });
    await editor.closeBridge();
    await editor.fill({ output: 'uid' });
    await editor.close();
    const debug = await editor.drag('debug');
    await editor.wire(tap, debug);
    await editor.deploy();
    await status(tap, 'ready');

    const [mine, other] = ['04E141124C2880', '04E141124C2881'];
    await editor.open(tap);
    await editor.fill({ tags: 'uids' });
    await page.click('#ntag-learn');
    await until(
      async () => (await red.api('ntag2mqtt/sidebar')).data.connections[0].readers[0].status.waiting,
    );
    field.place(new SimTag({ chip: 'NTAG213', uid: mine }));
    await page.getByText(`Added ${mine}.`).waitFor();
    await editor.close();
    await editor.deploy();
    await status(tap, 'ready');
    field.lift();
    field.place(new SimTag({ chip: 'NTAG213', uid: other }));
    await status(tap, `ignored ${other}`);
    assert.deepEqual(red.shown(debug), []);
    field.lift();
    field.place(new SimTag({ chip: 'NTAG213', uid: mine }));
    await until(() => red.shown(debug).length > 0);
    assert.deepEqual(red.shown(debug), [mine]);

    await editor.open(tap);
    await editor.openBridge('edit');
    await page.selectOption('#ntag-pick-device', 'sim:');
    await editor.closeBridge();
    await page.click('#ntag-learn');
    await page.getByText('The bridge has changed.').waitFor();
  });

  it('runs every node as its dialog was filled, and exports no password', async () => {
    const editor = await session.open();
    const { page, red } = session;
    const tap = await editor.drag('ntag-in');
    await editor.open(tap);
    await editor.openBridge('add');
    await editor.fill({ mode: 'remote', broker: site.daemon.brokerUrl }, BRIDGE);
    await page.click('#ntag-probe');
    assert.deepEqual(await offered('bridges'), ['hall']);
    await editor.fill({ bridge: 'hall' }, BRIDGE);
    await editor.closeBridge();
    await editor.fill({ chip: 'NTAG216', output: 'content' });
    await editor.close();

    const password = { auth: ['cred'], password: '5E6F7A8B' };
    const chain = [
      tap,
      await editor.add('ntag-write', { content: ['jsonata', 'payload & "!"'] }),
      await editor.add('ntag-config', { strongModulation: 'off' }),
      await editor.add('ntag-verify', { check: 'originality' }),
      await editor.add('ntag-auth', { action: 'set', newPassword: '5E6F7A8B', access: 'readWrite' }),
      await editor.add('ntag-read', password),
      await editor.drag('debug'),
    ];
    await editor.wire(...chain);
    const field = await editor.add('ntag-field', { events: 'field-off' });
    const counter = await editor.add('ntag-counter', { timeout: ['num', '20000'] });
    await editor.wire(field, counter);
    await editor.deploy();
    for (const id of [tap, field]) await status(id, 'ready');

    const html = '<img src=x onerror=alert(1)>';
    const uid = await site.place({ chip: 'NTAG216', records: [{ type: 'text', text: html }] });
    const [{ records }] = await until(() => red.shown(chain.at(-1)).length > 0 && red.shown(chain.at(-1)));
    assert.equal(records[0].text, `${html}!`);
    const { config } = await site.send('reader', { op: 'info', password: '5E6F7A8B' });
    assert.deepEqual([config.strongModulation, config.access], [false, 'readWrite']);

    await site.lift(uid);
    await site.send('sim', { op: 'wave', duration: 50 });
    await status(counter, 'waiting for a tag');
    await site.place({ uid: '04F21600000080', chip: 'NTAG216F' });
    await status(counter, 'done');

    await editor.open(counter);
    assert.deepEqual([await offered('reader'), await offered('keys')], [['main'], ['guest']]);
    await editor.close();
    assert.doesNotMatch(JSON.stringify([await editor.exported(), await red.api('flows')]), /5E6F7A8B/);
  });
});
