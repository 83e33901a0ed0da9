import { secretWarnings } from '../../api/keys.js';
import { version } from '../../app/version.js';
import { messageOf } from '../../base/errors.js';
import { terminalJson, terminalText } from '../../base/text.js';
import { loadConfig } from '../../config/load.js';
import type { Config, RunOptions } from '../../config/settings.js';
import { checkBroker } from './broker.js';
import { checkDevices } from './devices.js';
import { checkDataDirectory, checkSecretFiles } from './files.js';
import { foundBy, isProblem, ok, problem, warning, type Finding } from './finding.js';
import { checkMachine } from './machine.js';

const MARKS = { ok: 'ok     ', warning: 'warning', problem: 'PROBLEM' };

export interface DoctorOptions extends RunOptions {
  json?: boolean;
  tag?: boolean;
  /** How long `tag` waits at each reader, in milliseconds. */
  timeout?: number;
}

export async function runDoctor({ json, tag, timeout = 30_000, ...options }: DoctorOptions): Promise<void> {
  const findings = await checkMachine();
  try {
    const loaded = await loadConfig(options);
    // Only a user who asks for detail gets a log between the findings.
    const verbose = ['trace', 'debug'].includes(loaded.log.level);
    const config: Config = verbose ? loaded : { ...loaded, log: { ...loaded.log, level: 'silent' } };
    const { NTAG2MQTT_CONFIG, NTAG2MQTT_CONFIG_JSON } = process.env;
    const configFile = options.config ?? (NTAG2MQTT_CONFIG_JSON ? undefined : NTAG2MQTT_CONFIG);
    findings.push(...(await checkSetUp(config, configFile)));
    findings.push(
      ...secretWarnings(config.keys).map((text) => ({ check: 'config' as const, ...warning(text) })),
    );
    if (tag) findings.push(...(await checkTags(config, findings, timeout)));
  } catch (error) {
    findings.push({ check: 'config', ...problem(messageOf(error)) });
  }

  const problems = findings.filter(isProblem);
  const system = {
    ntag2mqtt: version,
    node: process.version,
    platform: process.platform,
    arch: process.arch,
  };
  console.log(json ? terminalJson({ ok: problems.length === 0, system, findings }, 2) : describe(findings));
  if (problems.length > 0) process.exitCode = problems.some(({ check }) => check === 'config') ? 2 : 1;
}

async function checkSetUp(config: Config, configFile: string | undefined): Promise<Finding[]> {
  const [devices, broker, dataDirectory, secretFiles] = await Promise.all([
    checkDevices(config),
    checkBroker(config),
    checkDataDirectory(config.dataDir),
    checkSecretFiles(configFile),
  ]);
  const settings =
    devices.length > 0
      ? ok(`The settings of bridge "${config.name}" are valid.`)
      : warning(
          'No device is named, so none was tried. Give --reader, --field-detect or --config, as for "run".',
        );
  return [
    ...foundBy('config', [settings, ...secretFiles]),
    ...devices,
    ...foundBy('broker', [broker]),
    ...foundBy('data-dir', [dataDirectory]),
  ];
}

/** One reader after another, leaving out those that have failed already. */
async function checkTags(config: Config, earlier: Finding[], timeout: number): Promise<Finding[]> {
  if (config.readers.length === 0)
    return foundBy('config', [problem('--tag needs a reader. Give --reader or --config.')]);
  const { checkTag } = await import('./tag.js');
  const findings: Finding[] = [];
  for (const reader of config.readers) {
    const { name } = reader;
    const known = earlier.filter((found) => found.check === 'reader' && found.name === name);
    if (known.some(isProblem)) continue;
    if (process.stderr.isTTY) console.error(`Hold a tag on reader "${name}". Nothing will be written.`);
    const verdicts = await checkTag(config, reader, timeout);
    const news = verdicts.filter(({ message }) => !known.some((found) => found.message === message));
    findings.push(...foundBy('tag', news, name));
  }
  return findings;
}

function describe(findings: Finding[]): string {
  const lines = findings.map(({ status, check, name, message }) =>
    terminalText(`${MARKS[status]}  ${check}${name ? ` ${name}` : ''}: ${message}`),
  );
  const count = findings.filter(isProblem).length;
  return [...lines, '', `${count || 'No'} problem${count === 1 ? '' : 's'} found.`].join('\n');
}
