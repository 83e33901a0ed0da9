import { messageOf } from '../../base/errors.js';
import { terminalJson, terminalText } from '../../base/text.js';
import { loadConfig } from '../../config/load.js';
import type { Config, RunOptions } from '../../config/settings.js';
import { checkBroker } from './broker.js';
import { checkDataDirectory } from './data-directory.js';
import { checkDevices } from './devices.js';
import { isProblem, ok, problem, warning, type Finding } from './finding.js';
import { checkMachine } from './machine.js';

const MARKS = { ok: 'ok     ', warning: 'warning', problem: 'PROBLEM' };

export async function runDoctor({ json, ...options }: RunOptions & { json?: boolean }): Promise<void> {
  const findings = await checkMachine();
  try {
    findings.push(...(await checkSetUp(await loadConfig(options))));
  } catch (error) {
    findings.push({ check: 'config', ...problem(messageOf(error)) });
  }

  const problems = findings.filter(isProblem);
  console.log(json ? terminalJson({ ok: problems.length === 0, findings }, 2) : describe(findings));
  if (problems.length > 0) process.exitCode = problems.some(({ check }) => check === 'config') ? 2 : 1;
}

async function checkSetUp(config: Config): Promise<Finding[]> {
  const [devices, broker, dataDirectory] = await Promise.all([
    checkDevices(config),
    checkBroker(config),
    checkDataDirectory(config.dataDir),
  ]);
  const settings =
    devices.length > 0
      ? ok(`The settings of bridge "${config.name}" are valid.`)
      : warning(
          'No device is named, so none was tried. Give --reader, --field-detect or --config, as for "run".',
        );
  return [
    { check: 'config', ...settings },
    ...devices,
    { check: 'broker', ...broker },
    { check: 'data-dir', ...dataDirectory },
  ];
}

function describe(findings: Finding[]): string {
  const lines = findings.map(({ status, check, name, message }) =>
    terminalText(`${MARKS[status]}  ${check}${name ? ` ${name}` : ''}: ${message}`),
  );
  const count = findings.filter(isProblem).length;
  return [...lines, '', `${count || 'No'} problem${count === 1 ? '' : 's'} found.`].join('\n');
}
