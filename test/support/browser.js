import { chromium } from 'playwright-core';
import { findProgram } from './outside.js';

const noBackgroundNetworking = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Node-RED 5 shows its first tip after a second, and throws if the editor takes longer than that to load. */
const EARLY_TIP = /^TypeError: .* \(reading 'html'\)\n +at .*\/red\.min\.js[^\n]*$/;

/** Starts the Chromium on PATH. Its suite calls `needsPrograms('chromium')`, and `browser.close()` at the end. */
export function startBrowser() {
  return chromium.launch({
    executablePath: findProgram('chromium'),
    args: noBackgroundNetworking,
    timeout: 120_000,
  });
}

/** Opens a page in a fresh profile. `page.errors` gathers console errors, uncaught exceptions and alert boxes. */
export async function openPage(browser, url, pageOptions) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, ...pageOptions });
  page.setDefaultTimeout(60_000);
  page.errors = [];
  page.on('console', (message) => {
    if (message.type() === 'error') page.errors.push(`${message.text()} (${message.location().url})`);
  });
  page.on('pageerror', (error) => page.errors.push(error.stack ?? error.message));
  page.on('dialog', (dialog) => {
    if (dialog.type() !== 'beforeunload') page.errors.push(`${dialog.type()}: ${dialog.message()}`);
    void dialog.accept();
  });

  await page.goto(url);
  return page;
}

/**
 * Opens the Node-RED editor, and resolves once its flows are loaded. With `login`, `page.errors` starts at the
 * login, since Node-RED learns that it needs one from a failed request.
 */
export async function openEditor(browser, url, { login, ...pageOptions } = {}) {
  const page = await openPage(browser, url, pageOptions);
  if (login) {
    await page.fill('#node-dialog-login-username', login.username);
    page.errors.length = 0;
    await page.fill('#node-dialog-login-password', login.password);
    await page.click('#node-dialog-login-submit');
  }
  await page.waitForFunction('window.RED?.workspaces?.active()');
  await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
  page.errors = page.errors.filter((error) => !EARLY_TIP.test(error));
  return page;
}
