// Runs a whole daemon for each config in a file. They share this process, since 200 would need some 15 GB.
import { readFile } from 'node:fs/promises';
import { loadConfig } from '#daemon/config/load.js';
import { startDaemon } from '#daemon/app/daemon.js';

process.on('disconnect', () => process.exit());
const configs = JSON.parse(await readFile(process.argv[2], 'utf8'));
await Promise.all(
  configs.map(async (config) =>
    startDaemon(await loadConfig({}, { NTAG2MQTT_CONFIG_JSON: JSON.stringify(config) })),
  ),
);
process.send('ready');
