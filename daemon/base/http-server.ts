// An HTTP server that pages of other sites cannot use through the user's browser.
import { type IncomingMessage, Server, ServerResponse } from 'node:http';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { isLoopback } from './listen.js';

/** Names that no stranger can register: a single label, or one under a suffix that is kept for private networks. */
const PRIVATE_NAME = /^[^.]+$|\.(local|lan|home|home\.arpa|internal)$/;

/** Answers 403 to a request or WebSocket from a foreign `Origin` and, where there is no login, to a foreign `Host`. */
export class GuardedServer extends Server {
  /** `hasLogin` says whether a request has to pass a login, ours or a proxy's. */
  constructor(private readonly hasLogin: (request: IncomingMessage) => boolean = () => false) {
    super();
  }

  // A listener could not keep a request from the other listeners, and Node-RED adds its own.
  override emit(event: string, ...args: unknown[]): boolean {
    if (event !== 'request' && event !== 'upgrade') return super.emit(event, ...args);
    const [request, reply] = args as [IncomingMessage, ServerResponse | Duplex];
    const refusal = refusalOf(request, this.hasLogin(request));
    if (!refusal) return super.emit(event, ...args);
    if (reply instanceof ServerResponse) reply.writeHead(403, { 'Content-Type': 'text/plain' }).end(refusal);
    else reply.on('error', () => undefined).end('HTTP/1.1 403 Forbidden\r\n\r\n', () => reply.destroy());
    return true;
  }
}

function refusalOf({ headers, socket }: IncomingMessage, hasLogin: boolean): string | undefined {
  const { origin, host = '' } = headers;
  if (!hasLogin && !isOwnHost(host, socket.localAddress ?? '')) {
    return 'This server does not answer to that name. Use its IP address, or localhost.\n';
  }
  // A proxy may replace Host. A page of another site cannot set this header without asking first, which is refused.
  const forwarded = hasLogin ? String(headers['x-forwarded-host'] ?? '').split(/\s*,\s*/) : [];
  if (origin === undefined || [host, ...forwarded].some((name) => isOriginOf(origin, name))) return undefined;
  return 'Pages of other sites may not use this server. A proxy must pass Host or X-Forwarded-Host on.\n';
}

/** A stranger's name can be made to point at this machine (DNS rebinding), and their page is then of the same origin. */
function isOwnHost(host: string, localAddress: string): boolean {
  const name = URL.parse(`http://${host}`)?.hostname.replace(/^\[|\]$/g, '') ?? '';
  if (isLoopback(localAddress.replace(/^::ffff:/, ''))) return isLoopback(name) || name === '0.0.0.0';
  return isIP(name) !== 0 || PRIVATE_NAME.test(name);
}

function isOriginOf(origin: string, host: string): boolean {
  const scheme = /^https?:/.exec(origin)?.[0];
  return scheme !== undefined && URL.parse(`${scheme}//${host}`)?.origin === origin;
}
