// Cuts the part that is compared out of a trace. Commands reach a tag by InDataExchange or InCommunicateThru.
import { summarize } from '#daemon/sim/index.js';

const carries = (codes) => {
  const pattern = new RegExp(`^D4(4001|42)(${codes})`);
  return ({ command }) => pattern.test(command);
};

export const isTagCommand = carries('..');
export const isRead = carries('30|3A');
export const isWrite = carries('A0|A2');

/** The summary from the first exchange that passes one test to the last that passes the other. */
export function span(exchanges, isFirst, isLast) {
  return summarize(exchanges.slice(exchanges.findIndex(isFirst), exchanges.findLastIndex(isLast) + 1));
}
