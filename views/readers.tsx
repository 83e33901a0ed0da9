import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { Diagnosis } from './diagnosis.js';
import { Button, Fold, Hint, Line, Note } from './parts.js';
import type { Detector, Reader, Site } from './site.js';
import { joined } from './summary.js';

/** Readers and field detectors, each with what it is doing now. */
export function Readers({ site: { bridges, readers, detectors } }: { site: Site }) {
  if (readers.length + detectors.length === 0) return null;
  return (
    <Fold class="section readers" title="Readers">
      {bridges.map(({ key, status }) => (
        <Note key={key} tone="problem">
          {status.storageError}
        </Note>
      ))}
      <ul class="rows">
        {readers.map((reader) => (
          <ReaderRow key={reader.key} reader={reader} />
        ))}
        {detectors.map((detector) => {
          const { field, sleeping } = detector.status;
          const state = sleeping ? 'asleep' : field ? 'field on' : 'no field';
          return (
            <li key={`field ${detector.key}`} class="detector">
              <Device device={detector} active={field} state={state} detail="field detector" />
            </li>
          );
        })}
      </ul>
    </Fold>
  );
}

function ReaderRow({ reader }: { reader: Reader }) {
  const [checking, setChecking] = useState(false);
  const { tags, model, simulated, readOnly, workarounds = [] } = reader.status;
  const state = tags.length > 1 ? `${tags.length} tags` : (tags[0] ?? 'waiting for a tag');
  const detail = joined(simulated ? 'simulated reader' : (model ?? 'reader'), readOnly && 'read-only');
  return (
    <li class="reader">
      <Device device={reader} active={tags.length > 0} state={state} detail={detail}>
        <Button
          title="Test this reader with a tag, and get a report"
          aria-expanded={checking}
          unless={!reader.online && 'The reader is offline.'}
          onClick={() => setChecking(!checking)}
        >
          Check
        </Button>
      </Device>
      {workarounds.map((workaround) => (
        <Hint key={workaround}>{workaround}</Hint>
      ))}
      {checking && <Diagnosis reader={reader} onClose={() => setChecking(false)} />}
    </li>
  );
}

interface DeviceProps {
  device: Reader | Detector;
  active: boolean;
  state: string;
  detail: string;
  children?: ComponentChildren;
}

function Device({ device, active, state, detail, children }: DeviceProps) {
  const { online, label } = device;
  return (
    <>
      <div class="row">
        <span class={`light ${online ? (active ? 'busy' : 'good') : 'problem'}`} />
        <div class="plain grow">
          <Line class="name" text={label} />
          <Line class="detail" text={joined(online ? state : 'offline', detail)} />
        </div>
        {children}
      </div>
      <Note tone="problem">{whyOffline(device)}</Note>
    </>
  );
}

export function whyOffline({ online, owner, status }: Reader | Detector): string | undefined {
  if (online) return undefined;
  return owner.online ? status.error : 'Its bridge is offline.';
}
