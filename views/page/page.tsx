// The daemon's web page: the shared views, behind its login. Every address is relative, for a proxy's path prefix.
import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../daemon/base/errors.js';
import type { Backend } from '../backend.js';
import { Input, Note } from '../parts.js';
import { Views } from '../views.js';

interface Login {
  admitted: boolean;
  /** By the password, and so able to log out. */
  loggedIn: boolean;
}

let onLoggedOut = (): void => undefined;

async function ask<Data>(path: string, body?: object, signal?: AbortSignal): Promise<Data> {
  const post = body && {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  };
  const response = await fetch(`api/${path}`, { ...post, signal }).catch(() => undefined);
  if (response?.ok) return (await response.json()) as Data;
  if (response?.status === 401) onLoggedOut();
  // A proxy explains itself in HTML, which is of no use here.
  const isOurs = response?.headers.get('Content-Type')?.startsWith('text/plain');
  throw new Error(isOurs ? await response?.text() : 'The daemon does not answer. Is it running?');
}

const backend: Backend = {
  overview: (seen, signal) => ask(`overview?seen=${seen}`, undefined, signal),
  send: (request, signal) => ask('command', request, signal),
  mayChange: true,
  advice: {
    noReader: 'Start the daemon with --reader, or add one under "readers" in its config.',
    noKey:
      'There is no key yet. In the daemon\'s config, add a long random "secret" under "keys", name it as the ' +
      'reader\'s "autoKey", and restart the daemon.',
    noAutoKey: 'This reader tries no key, so no tap is authenticated. Set its "autoKey" in the config.',
  },
};

function Page() {
  const [session, setSession] = useState<Login>();
  useEffect(() => {
    onLoggedOut = () => setSession({ admitted: false, loggedIn: false });
    // If this fails, the views say why and keep trying.
    ask<Login>('session').then(setSession, () => setSession({ admitted: true, loggedIn: false }));
  }, []);
  const logOut = () => void ask('logout', {}).then(onLoggedOut, () => undefined);
  return (
    <>
      <header class="views masthead row">
        <img src="icon.svg" alt="" />
        <h1 class="grow">ntag2mqtt</h1>
        {session?.loggedIn && (
          <button type="button" class="quiet" onClick={logOut}>
            Log out
          </button>
        )}
      </header>
      <main>
        {session?.admitted && <Views backend={backend} />}
        {session?.admitted === false && (
          <Login onLoggedIn={() => setSession({ admitted: true, loggedIn: true })} />
        )}
      </main>
    </>
  );
}

function Login({ onLoggedIn }: { onLoggedIn: () => void }) {
  const [password, setPassword] = useState('');
  const [problem, setProblem] = useState<string>();
  useEffect(() => document.querySelector('input')?.focus(), []);
  const submit = (event: Event) => {
    event.preventDefault();
    ask('login', { password }).then(onLoggedIn, (error: unknown) => setProblem(messageOf(error)));
  };
  return (
    <form class="views section login stack" onSubmit={submit}>
      <h2>Log in</h2>
      <Input
        label="Password"
        type="password"
        autocomplete="current-password"
        required
        value={password}
        onChange={setPassword}
      />
      <Note tone="problem">{problem}</Note>
      <button type="submit" class="main">
        Log in
      </button>
    </form>
  );
}

render(<Page />, document.body);
