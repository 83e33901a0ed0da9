/** Asks one of the pack's admin endpoints. jQuery adds Node-RED's login and `httpAdminRoot` to a relative path. */
export function ask<Data>(
  path: string,
  options: { body?: object; signal?: AbortSignal } = {},
): Promise<Data> {
  const { body, signal } = options;
  const post = body && { method: 'POST', contentType: 'application/json', data: JSON.stringify(body) };
  return new Promise((resolve, reject) => {
    const request = $.ajax({ url: `ntag2mqtt/${path}`, dataType: 'json', cache: false, ...post });
    signal?.addEventListener('abort', () => request.abort());
    void request.then(
      ({ data, error }: { data: Data; error?: { message: string } }) =>
        error ? reject(new Error(error.message)) : resolve(data),
      () =>
        reject(
          new Error(request.status === 401 ? 'You are not allowed to do this.' : 'Node-RED did not answer.'),
        ),
    );
  });
}

/** The path of one of a bridge node's endpoints. */
export function ofBridge(id: string, endpoint: string, query?: Record<string, string>): string {
  return `bridges/${encodeURIComponent(id)}/${endpoint}${query ? `?${new URLSearchParams(query).toString()}` : ''}`;
}
