import { useState } from 'preact/hooks';
import type { SimStatus } from '../daemon/api/sim.js';
import type { Send } from './backend.js';
import { useAction } from './hooks.js';
import { Button, Fold, Line, Note } from './parts.js';
import type { Simulator } from './site.js';

type ShelfTag = SimStatus['tags'][number];

/** The tag itself, and not its clone. */
const isPlaced = ({ placed, clone }: ShelfTag) => placed && !clone;

export function Simulators({ simulators }: { simulators: Simulator[] }) {
  if (simulators.length === 0) return null;
  return (
    <Fold class="section simulator" title="Simulator">
      {simulators.map((simulator) => (
        <Shelf key={simulator.key} simulator={simulator} labelled={simulators.length > 1} />
      ))}
    </Fold>
  );
}

/** The tags of one simulated reader, and a phone. */
function Shelf({ simulator, labelled }: { simulator: Simulator; labelled: boolean }) {
  const { run, error } = useAction();
  const [seen, setSeen] = useState<string>();
  const { tags } = simulator.status;
  const inHand = tags.find(({ placed }) => placed);

  const move = async (send: Send, tag: ShelfTag, keepOthers: boolean) => {
    const { uid } = tag;
    const placed = isPlaced(tag);
    setSeen(undefined);
    if (!placed && !keepOthers) await send(simulator, { op: 'lift' });
    await send(simulator, { op: placed ? 'lift' : 'place', uid });
  };
  const copyable = tags.filter(({ chip }) => chip === 'NTAG424');
  const original = copyable.find(({ placed }) => placed) ?? copyable[0];
  const moveClone = async (send: Send) => {
    await send(simulator, { op: 'lift' });
    if (original?.clone) return;
    await send(simulator, { op: 'place', uid: original?.uid, clone: true });
    setSeen('The clone has the same UID and content, but none of the keys.');
  };
  const wave = async (send: Send) => {
    const { uid, url, records } = (
      await send(simulator, { op: 'wave', uid: inHand?.uid, clone: inHand?.clone })
    ).data;
    const found = url
      ? `The phone opens ${url}`
      : `The phone finds ${records ? 'no link' : 'nothing to read'}.`;
    setSeen(inHand ? found : `No tag is placed, so it visits ${uid} at the field detector. ${found}`);
  };
  return (
    <>
      {labelled && <Line class="name" text={simulator.label} />}
      <div class="shelf">
        {tags.map((tag) => (
          <Button
            key={tag.uid}
            aria-pressed={isPlaced(tag)}
            title={isPlaced(tag) ? `Lift ${tag.uid}` : `Place ${tag.uid}. With Shift, the other tags stay.`}
            onClick={({ shiftKey }) => run((send) => move(send, tag, shiftKey))}
          >
            <b>{tag.chip ?? 'Card'}</b>
            <small>{`${tag.uid.slice(0, 6)}…${tag.uid.slice(-2)}`}</small>
          </Button>
        ))}
        {original && (
          <Button
            class="prop"
            aria-pressed={original.clone === true}
            title={`A forger's copy of ${original.uid}`}
            onClick={() => run(moveClone)}
          >
            Clone of the 424
          </Button>
        )}
        <Button
          class="prop"
          title={`Hold a phone to the tag ${inHand ? 'on the reader' : 'that is wired to the field detector'}`}
          onClick={() => run(wave)}
        >
          Wave a phone
        </Button>
      </div>
      <p class="hint" role="status">
        {seen ?? 'Click a tag to place it, and again to lift it.'}
      </p>
      <Note tone="problem">{error?.message}</Note>
    </>
  );
}
