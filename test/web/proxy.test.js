// The page as Home Assistant's ingress shows it: in a frame, under a prefix that the proxy takes off.
import assert from 'node:assert/strict';
import { createServer, request } from 'node:http';
import { listen } from '#daemon/base/listen.js';
import { openPage, startBrowser } from '../support/browser.js';
import { startDaemonProcess } from '../support/daemon.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { viewsIn } from '../support/views.js';

const PREFIX = '/api/ingress/a1b2/';

describe('the web page behind a proxy', function () {
  this.timeout(120_000);
  needsPrograms('chromium');
  const using = stopsAfter();

  async function openFramed(web, ...flags) {
    const args = ['--reader', 'sim:', ...flags];
    const { webUrl } = await using(startDaemonProcess({ args, config: { web: { port: 0, ...web } } }));
    const proxy = createServer((incoming, outgoing) => {
      if (!incoming.url.startsWith(PREFIX)) {
        outgoing
          .setHeader('Content-Type', 'text/html')
          .end(`<iframe src="${PREFIX}" width="900" height="800">`);
        return;
      }
      const { host, ...rest } = incoming.headers;
      const options = { method: incoming.method, headers: { ...rest, 'X-Forwarded-Host': host } };
      const forwarded = request(webUrl + incoming.url.slice(PREFIX.length), options, (answer) =>
        answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
    });
    const { authority, close } = await listen(proxy, { host: '127.0.0.1', port: 0 }, {});
    await using({ stop: close });
    const browser = await startBrowser();
    await using({ stop: () => browser.close() });
    const page = await openPage(browser, `http://${authority}/`);
    return { page, views: viewsIn(page.frameLocator('iframe')) };
  }

  it('needs no login from a trusted one, and offers no write on a read-only reader', async () => {
    const { page, views } = await openFramed({ trustedProxies: ['127.0.0.1'] }, '--read-only');
    await views.place('04E141124C2880');
    await views.name('Hall');
    assert.equal(await views.button('Write').getAttribute('title'), 'This reader is read-only.');
    assert.equal(await views.button('Log out').count(), 0);
    assert.deepEqual(page.errors, []);
  });

  it('asks for the password from any other, keeps the login under the prefix, and logs out', async () => {
    const { page, views } = await openFramed({ password: 'open sesame' });
    await views.submit({ Password: 'wrong' });
    await views.shows('.problem', 'not the password');
    await views.submit({ Password: 'open sesame' });
    await views.place('04E141124C2880');
    await page.reload();
    await views.shows('.content', 'https://example.com');
    assert.deepEqual(
      (await page.context().cookies()).map(({ path }) => path),
      [`${PREFIX}api`],
    );
    await views.button('Log out').click();
    await views.field('Password').waitFor();
    await page.reload();
    await views.field('Password').waitFor();
  });
});
