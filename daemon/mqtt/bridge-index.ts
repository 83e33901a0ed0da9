// A client finds bridges by their retained statuses, through a wildcard. Where the broker gives a wildcard no
// retained messages, the bridges keep their names on one known topic instead.
import { readBridgeIndex } from '../client/messages.js';
import type { BrokerSession } from './broker-session.js';
import type { BridgeContext } from './context.js';

/** Adds this bridge to the index, and again whenever another has written it at the same moment. */
export async function joinBridgeIndex(
  session: BrokerSession,
  { bridge, topics, log }: BridgeContext,
): Promise<void> {
  const topic = topics.bridgeIndex();
  let listed: string[] = [];
  let written: string[] = [];
  const join = () => {
    if (listed.includes(bridge)) return;
    written = listed = [...new Set([bridge, ...listed, ...written])];
    void session.retain(topic, { bridges: listed });
  };
  const mayRead = await session.subscribe(topic, ({ payload }) => {
    listed = readBridgeIndex(payload);
    join();
  });
  if (!(await session.roundTrip())) return;
  if (mayRead) join();
  else
    log.warn(
      { topic },
      'On this broker, clients must name this bridge, unless its user may read and write this topic.',
    );
}
