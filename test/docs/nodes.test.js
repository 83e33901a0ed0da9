import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { useFlows } from '../nodes/flows.js';

const page = readFileSync(new URL('../../docs/nodes.md', import.meta.url), 'utf8');
const section = (title) => page.split(/^## /m).find((text) => text.startsWith(`${title}\n`));

describe('docs/nodes.md', () => {
  const flows = useFlows();

  it('has a flow that does what it says', async () => {
    await flows.start(JSON.parse(/```json\n([^`]*)```/.exec(page)[1]));
    await flows.status('tap', /ready/);
    const send = (kind, command) =>
      flows.node('bridge').bridge.send({ bridge: 'local', kind, name: 'main' }, command);
    const { uid } = await send('sim', { op: 'place' });
    await flows.next('write');
    const { data } = await send('reader', { op: 'read' });
    assert.deepEqual(data.records, [{ type: 'url', url: `https://example.com/${uid}` }]);
  });

  for (const name of [
    'bridge',
    'in',
    'tags',
    'field',
    'read',
    'write',
    'auth',
    'config',
    'verify',
    'provision',
    'sim',
  ]) {
    it(`names every property of ntag-${name}`, async () => {
      const { DEFAULTS } = await import(`#nodes/ntag-${name}/settings.js`);
      const text = section(`ntag-${name}`) + ('timeout' in DEFAULTS ? section('Operation nodes') : '');
      const own = Object.keys(DEFAULTS).filter((key) => !/^(name|bridge)$|Type$/.test(key));
      assert.deepEqual(
        own.filter((key) => !text.includes(`\`${key}\``)),
        [],
      );
    });
  }
});
