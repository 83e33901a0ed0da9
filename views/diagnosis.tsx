import { useState } from 'preact/hooks';
import type { Diagnosis as Findings } from '../daemon/api/results.js';
import { type Send, WAIT_FOR_TAG_MS } from './backend.js';
import { useAction } from './hooks.js';
import { CopyButton, Form, Hint, Note } from './parts.js';
import type { Reader } from './site.js';

/** What `doctor --tag` does, with a report that is safe to paste: no UID, no content and no secret. */
export function Diagnosis({ reader, onClose }: { reader: Reader; onClose: () => void }) {
  const action = useAction();
  const [found, setFound] = useState<Findings & { chip: unknown }>();
  const check = async (send: Send) => {
    setFound(undefined);
    const { chip, data } = await send(reader, { op: 'diagnose', timeout: WAIT_FOR_TAG_MS });
    setFound({ chip, ...data });
  };
  const report = found && JSON.stringify({ version: reader.owner.status.version, ...found }, null, 2);
  return (
    <Form
      title={`Check ${reader.label}`}
      verb={found ? 'Again' : 'Start'}
      finished={found !== undefined}
      action={action}
      onSubmit={check}
      onClose={onClose}
      extra={report && <CopyButton text={report}>Copy report</CopyButton>}
    >
      {!found && <Hint>This tries the reader with a tag. It writes nothing, and sends no password.</Hint>}
      <Note tone="busy">{action.busy && 'Hold a tag on the reader, and keep it still…'}</Note>
      {found && (
        <>
          <Note tone={found.passed ? 'good' : 'problem'}>
            {found.passed
              ? 'Every check passed.'
              : 'A check failed. Copy the report, and send it with your question.'}
          </Note>
          <ul class="checks">
            {found.checks.map(({ name, ok, detail }) => (
              <li key={name}>
                <span class={`badge ${ok ? 'good' : 'problem'}`}>{ok ? 'ok' : 'failed'}</span>
                <div>
                  {name}
                  <Hint>{detail}</Hint>
                </div>
              </li>
            ))}
          </ul>
          <Hint>The report holds no tag content and no secret.</Hint>
        </>
      )}
    </Form>
  );
}
