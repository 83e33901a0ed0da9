import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseCommand } from '#daemon/api/validate.js';
import { scannedId } from '#daemon/mqtt/home-assistant/tag-id.js';
import { load } from '../config/support.js';
import { makeCertificates } from '../support/certificates.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { blocksOf, readPage } from './transcript.js';

describe('docs/brokers.md', () => {
  needsPrograms('openssl');
  const using = stopsAfter();

  it('has a TLS config that loads', async () => {
    const { ca, client } = makeCertificates((await using(scratchFolder())).path);
    const files = {
      'ca.pem': readFileSync(ca),
      'hall.pem': readFileSync(client.cert),
      'hall.key': readFileSync(client.key),
    };
    const { clientId, tls } = (await load(blocksOf(readPage('brokers.md'), 'yaml')[0], { files })).mqtt;
    assert.deepEqual(
      [clientId, tls.servername, tls.ALPNProtocols],
      ['hall', 'broker.local', ['x-amzn-mqtt-ca']],
    );
  });
});

describe('docs/home-assistant.md', () => {
  const page = readPage('home-assistant.md');

  it('has a config and a command that are valid', async () => {
    const config = await load(blocksOf(page, 'yaml')[0], { env: { MQTT_PASSWORD: 'a' } });
    assert.equal(config.homeAssistant.enabled, true);
    assert.equal(parseCommand('reader', blocksOf(page, 'json')[0]).records[0].type, 'homeAssistant');
  });

  it('spells the UID in each format', () => {
    const rows = [...page.matchAll(/^\| `(\w+)`[^|]*\| `(04[^`]+)`/gm)];
    assert.equal(rows.length, 4);
    for (const [, format, id] of rows)
      assert.equal(scannedId({ uid: '04E141124C2880', ndef: [] }, format), id);
  });
});
