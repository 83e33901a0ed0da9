// Who may use the web page.
import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { BlockList, isIPv6 } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { Clock } from '../../base/clock.js';
import { isLoopback } from '../../base/listen.js';
import type { WebSettings } from '../../config/settings.js';

const SESSION_MS = 30 * 24 * 60 * 60 * 1000;
const MAX_SESSIONS = 100;
const ATTEMPT_WINDOW_MS = 60_000;
const ATTEMPTS_PER_ADDRESS = 5;
/** One machine can have any number of IPv6 addresses. */
const ATTEMPTS_IN_ALL = 30;

/** An HTTP status other than 200, with its reason. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export class Access {
  readonly #proxies = new BlockList();
  /** When each began, by its token. They end with the daemon. */
  readonly #sessions = new LRUCache<string, number>({ max: MAX_SESSIONS });
  #failures: { address: string; atMs: number }[] = [];

  /** A browser shares cookies between the ports of a host, so each bridge needs its own `cookieName`. */
  constructor(
    private readonly settings: WebSettings,
    private readonly cookieName: string,
    private readonly clock: Clock,
  ) {
    for (const address of settings.trustedProxies) this.#proxies.addAddress(address, familyOf(address));
  }

  /** Whether this request has to pass a login, ours or a proxy's. */
  hasLogin(request: IncomingMessage): boolean {
    return this.settings.password !== undefined || this.#isFromProxy(request);
  }

  /** Whether it may see even the login page. */
  mayConnect(request: IncomingMessage): boolean {
    const { host, trustedProxies } = this.settings;
    return this.hasLogin(request) || (isLoopback(host) && trustedProxies.length === 0);
  }

  mayUse(request: IncomingMessage): boolean {
    if (this.settings.password === undefined) return this.mayConnect(request);
    return this.#isFromProxy(request) || this.hasSession(request);
  }

  hasSession(request: IncomingMessage): boolean {
    return this.#tokensOf(request).some(
      (token) => this.clock.elapsed() - (this.#sessions.get(token) ?? -Infinity) < SESSION_MS,
    );
  }

  /** Gives the `Set-Cookie` of a new session, or throws a `Refusal`. */
  logIn(request: IncomingMessage, given: unknown): string {
    const [address, nowMs] = [request.socket.remoteAddress ?? '', this.clock.elapsed()];
    this.#failures = this.#failures.filter(({ atMs }) => nowMs - atMs < ATTEMPT_WINDOW_MS);
    const own = this.#failures.filter((failure) => failure.address === address);
    if (own.length >= ATTEMPTS_PER_ADDRESS || this.#failures.length >= ATTEMPTS_IN_ALL) {
      throw new Refusal(429, 'Too many wrong passwords. Try again in a minute.');
    }
    const { password } = this.settings;
    if (!password || typeof given !== 'string' || !timingSafeEqual(digestOf(given), digestOf(password))) {
      this.#failures.push({ address, atMs: nowMs });
      throw new Refusal(401, 'That is not the password.');
    }
    const token = randomBytes(32).toString('hex');
    this.#sessions.set(token, nowMs);
    return this.#cookie(request, token, SESSION_MS);
  }

  /** Gives the `Set-Cookie` that clears the session. */
  logOut(request: IncomingMessage): string {
    for (const token of this.#tokensOf(request)) this.#sessions.delete(token);
    return this.#cookie(request, '', 0);
  }

  /** Without a `Path` it holds for the folder of the request, under whatever prefix a proxy has added (RFC 6265). */
  #cookie({ headers }: IncomingMessage, token: string, lifeMs: number): string {
    const secure = headers.origin?.startsWith('https:') ? '; Secure' : '';
    return `${this.cookieName}=${token}; Max-Age=${lifeMs / 1000}; HttpOnly; SameSite=Strict${secure}`;
  }

  #tokensOf({ headers }: IncomingMessage): string[] {
    const pairs = (headers.cookie ?? '').split(';').map((pair) => pair.trim().split('='));
    return pairs.flatMap(([name, token]) => (name === this.cookieName && token ? [token] : []));
  }

  #isFromProxy({ socket: { remoteAddress } }: IncomingMessage): boolean {
    return remoteAddress !== undefined && this.#proxies.check(remoteAddress, familyOf(remoteAddress));
  }
}

const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4');
const digestOf = (text: string) => createHash('sha256').update(text).digest();
