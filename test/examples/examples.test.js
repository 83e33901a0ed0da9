import assert from 'node:assert/strict';
import { exampleNamed, examples } from '../support/examples.js';
import { startNodeRed } from '../support/node-red.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { stories, walker } from './stories.js';

describe('the examples', () => {
  const nodes = examples.flatMap((example) => example.nodes);

  it('share one simulated bridge and no other id, so that they can be imported together', () => {
    const bridges = nodes.filter(({ type }) => type === 'ntag-bridge');
    assert.equal(bridges.length, examples.length);
    for (const bridge of bridges) assert.deepEqual(bridge, { ...bridges[0], mode: 'local', device: 'sim:' });
    const ids = nodes.filter((node) => !bridges.includes(node)).map(({ id }) => id);
    assert.equal(new Set(ids).size, ids.length);
  });

  for (const example of examples) {
    it(`"${example.name}" is explained, holds no credentials, and changes no tag unasked`, () => {
      assert.ok(example.nodes.some(({ type, info }) => type === 'comment' && info));
      assert.ok(example.nodes.every(({ credentials }) => !credentials));

      const unasked = ({ type, once, repeat, crontab }) =>
        ['ntag-in', 'ntag-field'].includes(type) || (type === 'inject' && (once || repeat || crontab));
      const reached = new Set(example.nodes.filter(unasked));
      for (const { wires = [] } of reached) {
        for (const id of wires.flat()) reached.add(example.nodes.find((node) => node.id === id));
      }
      const writers = ['ntag-write', 'ntag-auth', 'ntag-config', 'ntag-provision'];
      assert.deepEqual(
        [...reached].filter(({ type }) => writers.includes(type)),
        [],
      );
    });
  }

  describe('each alone in a stock Node-RED', function () {
    this.timeout(180_000);
    const using = stopsAfter(after);
    let red;

    before(async () => {
      red = await using(startNodeRed());
    });

    for (const [name, story] of Object.entries(stories)) {
      it(`"${name}" does what its comment says`, async () => {
        const flow = exampleNamed(name);
        await red.deploy(flow);
        const nfcNodes = flow.filter(({ bridge, check }) => bridge && check !== 'url');
        await until(
          () => nfcNodes.every(({ id }) => red.statuses.get(id)?.fill === 'green'),
          'ready',
          60_000,
        );
        await story(walker(red, flow), red);
      });
    }
  });
});
