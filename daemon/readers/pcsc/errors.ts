// Why PC/SC does not work, and the fix.
import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { connect } from 'node:net';

const LINUX = process.platform === 'linux';

const GET_BUILD_TOOLS = LINUX
  ? 'Run "sudo apt install pcscd libpcsclite-dev build-essential python3"'
  : 'Install a C++ compiler and Python';

const NO_LIBRARY =
  'PC/SC readers need the optional package nfc-pcsc, which is missing or could not be built. ' +
  `${GET_BUILD_TOOLS}, then install ntag2mqtt again.`;

export const LIBRARY_NOT_BUILT =
  `PC/SC readers need the optional package nfc-pcsc, which is not built for this Node.js. ${GET_BUILD_TOOLS}. ` +
  'Then, in the folder where you installed ntag2mqtt, run "npm install-scripts approve @pokusew/pcsclite" ' +
  '(from npm 12 on) and "npm rebuild". For a global install, run ' +
  '"npm rebuild --global --allow-scripts=@pokusew/pcsclite @pokusew/pcsclite".';

export const NO_SERVICE = LINUX
  ? 'pcscd is not running. Install it (sudo apt install pcscd) and start it (sudo systemctl enable --now pcscd.socket).'
  : "The system's smart card service is not running. Plug the reader in, or start the service.";

export const STUCK =
  'The PC/SC reader has stopped answering. If it stays so, plug it in again or restart pcscd.';

export function serviceFailed(detail: string): string {
  if (/access denied|security violation|8010006a/i.test(detail)) {
    return 'pcscd refuses this user. Allow org.debian.pcsc-lite.access_pcsc and access_card in a polkit rule.';
  }
  return `The PC/SC service has stopped or failed (${detail}).`;
}

export function noSuchReader(wanted: string, names: string[]): string {
  if (names.length === 0) return 'No PC/SC reader is plugged in. If one is, run "ntag2mqtt doctor".';
  const problem = wanted
    ? `No PC/SC reader has "${wanted}" in its name`
    : 'No PC/SC reader looks contactless';
  return `${problem}. Put a part of one of these after "pcsc:": ${names.join('; ')}.`;
}

/** What can be seen to be missing without starting a process, which would spin while there is no service. */
export async function findMissingPart(): Promise<string | undefined> {
  try {
    createRequire(import.meta.url).resolve('nfc-pcsc');
  } catch {
    return NO_LIBRARY;
  }
  if (process.platform === 'win32') return windowsServiceProblem(await windowsServiceSettings());
  return LINUX && !(await pcscdListens()) ? NO_SERVICE : undefined;
}

/** Unless the service starts by itself, the library asks for an administrator and blocks (its pcsclite.cpp). */
export function windowsServiceProblem(settings: string): string | undefined {
  return /DEMAND_START|DISABLED/.test(settings)
    ? 'The Smart Card service must start automatically. As an administrator, run "sc.exe config SCardSvr start= auto" and "sc.exe start SCardSvr".'
    : undefined;
}

function windowsServiceSettings(): Promise<string> {
  return new Promise((resolve) => {
    execFile('sc.exe', ['qc', 'SCardSvr'], { timeout: 2000, windowsHide: true }, (_, stdout) =>
      resolve(stdout),
    );
  });
}

function pcscdListens(): Promise<boolean> {
  const socket = connect(process.env.PCSCLITE_CSOCK_NAME ?? '/run/pcscd/pcscd.comm');
  return new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(true)).on('error', () => resolve(false));
  }).finally(() => socket.destroy());
}
