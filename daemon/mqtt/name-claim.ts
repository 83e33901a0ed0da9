// Two daemons with one name would both run every command. A retained status cannot tell a living daemon from
// one that lost its power, so the newcomer publishes a probe, which a living one answers with its statuses.
import { fieldsOf } from '../base/json.js';
import { pause } from '../base/clock.js';
import type { BridgeContext } from './context.js';
import type { BrokerSession } from './broker-session.js';

const PROBE_ANSWER_MS = 1500;

export interface Claimant {
  instance: string;
  started: string;
  /** Publishes every status again. */
  announce(): void;
  /** Gives the name up to another daemon. */
  withdraw(): void;
}

/**
 * Resolves with the fields of the status that the broker had retained, once no living daemon has the name, and defends
 * the name from then on. Resolves with undefined if the claimant must withdraw.
 */
export async function claimName(
  session: BrokerSession,
  { bridge, topics, clock, log }: BridgeContext,
  me: Claimant,
): Promise<Record<string, unknown> | undefined> {
  let retained: Record<string, unknown> = {};
  let phase = 'asking' as 'asking' | 'holding' | 'withdrawn';
  const answered = new AbortController();
  const isRival = ({ state, instance }: typeof retained) =>
    state === 'online' && typeof instance === 'string' && instance !== me.instance;
  // When two reach a broker at the same moment, both must come to the same verdict.
  const isOlder = ({ started, instance }: typeof retained) =>
    `${String(started)} ${String(instance)}` < `${me.started} ${me.instance}`;
  const probe = () => session.publish(topics.probe(bridge), me.instance);

  await session.subscribe(topics.bridgeStatus(bridge), ({ payload, retain }) => {
    const status = fieldsOf(payload.toString());
    if (retain) retained = status;
    if (retain || phase === 'withdrawn') return;
    if (isRival(status) || status.instance === retained.instance) answered.abort();
    if (isRival(status) && (phase === 'asking' || isOlder(status))) {
      // The other daemon then writes its statuses over ours.
      if (phase === 'holding') void probe();
      phase = 'withdrawn';
      me.withdraw();
    } else if (phase === 'holding' && (status.instance !== me.instance || status.state !== 'online')) {
      if (isRival(status)) log.error({}, `A second daemon came online as "${bridge}". It will stop.`);
      // Otherwise it is the last will of a connection that died earlier.
      me.announce();
    }
  });
  // By this second SUBACK, the retained status has arrived, if there is one.
  await session.subscribe(topics.probe(bridge), ({ retain }) => {
    if (phase === 'holding' && !retain) me.announce();
  });
  if (isRival(retained) && (await probe())) await pause(clock, PROBE_ANSWER_MS, answered.signal);
  if (phase === 'withdrawn') return undefined;
  phase = 'holding';
  return retained;
}
