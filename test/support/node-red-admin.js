import { once } from 'node:events';
import WebSocket from 'ws';
import { until } from './wait.js';

/** A running Node-RED, seen as its editor sees it: through the admin API and the comms socket. */
export class NodeRedAdmin {
  /** Everything that Debug nodes showed and other nodes complained of: `{id, name, value, isError}`. */
  debug = [];
  /** The status under each node, by its id. */
  statuses = new Map();
  #token;
  #socket;

  /** `url` is the editor's address, ending in a slash. */
  constructor(url) {
    this.url = url;
  }

  /** Gives the response as it is. With a `body`, the request is a POST of JSON. */
  request(path, body, headers = {}) {
    return fetch(new URL(path, this.url), {
      method: body ? 'POST' : 'GET',
      body: body && JSON.stringify(body),
      headers: {
        accept: 'application/json',
        ...(body && { 'content-type': 'application/json' }),
        ...(this.#token && { authorization: `Bearer ${this.#token}` }),
        ...headers,
      },
    });
  }

  /** Gives the response's JSON, if it has any, and throws unless the request succeeded. */
  async api(path, body, headers) {
    const response = await this.request(path, body, headers);
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`);
    return response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
  }

  async logIn(username, password) {
    const grant = { client_id: 'node-red-admin', grant_type: 'password', scope: '', username, password };
    this.#token = (await this.api('auth/token', grant)).access_token;
  }

  /** Replaces all flows. `type` is full, flows or nodes, as in the editor's Deploy menu. */
  deploy(flows, type = 'full') {
    return this.api('flows', flows, { 'node-red-deployment-type': type });
  }

  /** Clicks an Inject node's button. A deploy answers before its nodes run, so this waits for the node. */
  async inject(id) {
    await until(async () => (await this.request(`inject/${id}`, {})).ok, `the Inject node ${id}`);
  }

  /** Starts to fill `debug` and `statuses`. */
  async watch() {
    const socket = (this.#socket = new WebSocket(new URL('comms', this.url.replace('http', 'ws'))));
    await once(socket, 'open');
    socket.on('error', () => socket.terminate());
    if (this.#token) {
      socket.send(JSON.stringify({ auth: this.#token }));
      await once(socket, 'message');
    }
    socket.on('message', (text) => JSON.parse(text).forEach((item) => this.#record(item)));
    for (const topic of ['status/#', 'debug']) socket.send(JSON.stringify({ subscribe: topic }));
  }

  /** What the Debug node of that name or id has shown so far. */
  shown(node) {
    return this.debug.filter(({ id, name }) => id === node || name === node).map(({ value }) => value);
  }

  unwatch() {
    this.#socket?.terminate();
  }

  #record({ topic, data }) {
    if (topic.startsWith('status/')) this.statuses.set(topic.slice('status/'.length), data);
    if (topic !== 'debug') return;
    const value = /^(Object|array|boolean|number)/.test(data.format) ? JSON.parse(data.msg) : data.msg;
    this.debug.push({ id: data.id, name: data.name, value, isError: data.level !== undefined });
  }
}
