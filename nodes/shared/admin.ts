import type { Request, RequestHandler } from 'express';
import { NtagError } from '../../daemon/base/errors.js';

/**
 * An admin endpoint that answers `{data}` or `{error}`. A broker that is down is an answer like any other, and no
 * failure of the request. `gone` aborts when the editor stops waiting.
 */
export function answer(handle: (request: Request, gone: AbortSignal) => unknown): RequestHandler {
  return async (request, response) => {
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    try {
      response.json({ data: await handle(request, gone.signal) });
    } catch (error) {
      response.json({ error: NtagError.from(error) });
    }
  };
}
