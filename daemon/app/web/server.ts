// The daemon's web page: one more client of its broker. Only a daemon that has it switched on loads this module.
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { MAX_COMMAND_BYTES } from '../../api/limits.js';
import { systemClock } from '../../base/clock.js';
import { NtagError } from '../../base/errors.js';
import { GuardedServer } from '../../base/http-server.js';
import { fieldsOf } from '../../base/json.js';
import { listen, type Listening } from '../../base/listen.js';
import type { Log } from '../../base/log.js';
import { Client, type ClientOptions } from '../../client/client.js';
import type { WebSettings } from '../../config/settings.js';
import { Panel } from '../../panel/panel.js';
import { Access, Refusal } from './access.js';

/** The built page, counted from dist/daemon/app/web. */
const FOLDER = new URL('../../../views/', import.meta.url);
const MEDIA_TYPES = new Map([
  ['index.html', 'text/html'],
  ['page.js', 'text/javascript'],
  ['page.css', 'text/css'],
  ['icon.svg', 'image/svg+xml'],
]);

/** Home Assistant shows the page in a frame, of its own origin. */
const HEADERS = new Map([
  [
    'Content-Security-Policy',
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
      "base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
  ],
  ['X-Content-Type-Options', 'nosniff'],
  ['Referrer-Policy', 'same-origin'],
  ['Cache-Control', 'no-store'],
]);

interface Site {
  access: Access;
  panel: Panel;
}

/** The page sees only `broker.bridge`, whatever else the broker has. */
export async function serveWeb(
  settings: WebSettings,
  broker: ClientOptions & { bridge: string },
  log: Log,
): Promise<Listening> {
  const access = new Access(settings, `ntag2mqtt-${broker.bridge}`, systemClock);
  const panel = new Panel();
  const server = new GuardedServer((request) => access.hasLogin(request));
  server.on('request', (request, response) => {
    respond(request, response.setHeaders(HEADERS), { access, panel }).catch((error: unknown) => {
      const status = error instanceof Refusal ? error.status : error instanceof NtagError ? 400 : 500;
      const { message } = NtagError.from(error);
      const from = request.socket.remoteAddress;
      if (status === 401 && request.url?.endsWith('/login')) log.warn({ from }, 'Wrong web password.');
      response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(message);
    });
  });
  const words = { what: 'The web page', fix: 'Choose another port for --web.' };
  const listening = await listen(server, settings, words);
  const { authority } = listening;

  // Under the daemon's client id, each of the two would throw the other off the broker.
  const { url, username, password, tls, baseTopic, bridge } = broker;
  const client = new Client({ url, username, password, tls, baseTopic, bridge });
  const source = { id: 'daemon', label: bridge, client, problem: undefined as Error | undefined };
  const { update } = panel.add(source);
  const setProblem = (problem?: Error) => {
    source.problem = problem;
    update();
  };
  client.on('status', update).on('connect', setProblem).on('offline', setProblem);

  log.info({ url: `http://${authority}/` }, 'Serving the web page.');
  return { authority, close: () => listening.close().then(() => client.close()) };
}

/** Only the end of the path counts, so a proxy may leave its prefix on or take it off. */
async function respond(request: IncomingMessage, response: ServerResponse, site: Site) {
  if (!site.access.mayConnect(request)) throw new Refusal(403, 'Open this page through its proxy.');
  const [path = '', query] = (request.url ?? '').split('?');
  const [last, folder] = path.split('/').reverse();
  const name = folder === 'api' && last ? `api/${last}` : last || 'index.html';
  const mediaType = MEDIA_TYPES.get(name);
  const body = mediaType
    ? await readFile(new URL(name, FOLDER))
    : JSON.stringify(await answer(name, new URLSearchParams(query), request, response, site));
  response.writeHead(200, { 'Content-Type': `${mediaType ?? 'application/json'}; charset=utf-8` }).end(body);
}

async function answer(
  name: string,
  query: URLSearchParams,
  request: IncomingMessage,
  response: ServerResponse,
  { access, panel }: Site,
): Promise<object> {
  const gone = new AbortController();
  response.on('close', () => gone.abort());
  const admit = () => {
    if (!access.mayUse(request)) throw new Refusal(401, 'Log in first.');
  };
  switch (`${request.method ?? ''} ${name}`) {
    case 'GET api/session':
      return { admitted: access.mayUse(request), loggedIn: access.hasSession(request) };
    case 'POST api/login':
      response.setHeader('Set-Cookie', access.logIn(request, (await bodyOf(request)).password));
      return {};
    case 'POST api/logout':
      response.setHeader('Set-Cookie', access.logOut(request));
      return {};
    case 'GET api/overview': {
      admit();
      const overview = await panel.overview(query.get('seen'), gone.signal);
      admit(); // The session may have ended during the wait.
      return overview;
    }
    case 'POST api/command':
      admit();
      return panel.send(await bodyOf(request), gone.signal);
    default:
      throw new Refusal(404, 'There is no such page. Its address ends in a slash.');
  }
}

async function bodyOf(request: IncomingMessage): Promise<Record<string, unknown>> {
  if (!request.headers['content-type']?.startsWith('application/json')) throw new Refusal(415, 'Send JSON.');
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to the end even so: leaving the loop would cut the connection before the refusal is sent.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_COMMAND_BYTES) chunks.push(chunk);
  }
  if (size > MAX_COMMAND_BYTES) throw new Refusal(413, `The limit is ${MAX_COMMAND_BYTES} bytes.`);
  return fieldsOf(Buffer.concat(chunks).toString());
}
