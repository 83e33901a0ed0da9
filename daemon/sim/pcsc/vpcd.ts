import { connect, type Socket } from 'node:net';
import { concatBytes } from '../../base/bytes.js';
import type { SimCard } from '../radio/card.js';
import type { SimPcscReader } from './reader.js';

const POWER_OFF = 0;
const GET_ATR = 4;
const RETRY_MS = 100;

/**
 * Shows a simulated reader's card to pcscd, through the vsmartcard driver (vpcd) on that port. To vpcd a
 * connection is a card, so this is connected while one is in the field, and keeps trying while pcscd is away.
 */
export function connectToVpcd(reader: SimPcscReader, port: number, host = '127.0.0.1'): { close(): void } {
  const { field } = reader;
  let shown: { card: SimCard; socket: Socket } | undefined;
  let retry: NodeJS.Timeout | undefined;

  function hide() {
    clearTimeout(retry);
    shown?.socket.destroy();
    shown = undefined;
  }

  function follow() {
    if (shown && field.cards.includes(shown.card)) return;
    hide();
    // A change may come in the middle of a radio command, which must end first.
    if (field.cards.length > 0) retry = setTimeout(show, 0);
  }

  function show() {
    const card =
      reader.powerOn() && field.cards.find(({ state }) => state === 'ACTIVE' || state === 'PROTOCOL');
    if (card) connectCard(card);
    else retryLater();
  }

  function connectCard(card: SimCard) {
    const socket = connect({ port, host, noDelay: true });
    shown = { card, socket };
    answerMessages(socket, (message) => answer(reader, message));
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      if (shown?.socket === socket) retryLater();
    });
  }

  function retryLater() {
    hide();
    retry = setTimeout(follow, RETRY_MS);
  }

  field.on('change', follow);
  follow();
  return {
    close() {
      field.off('change', follow);
      hide();
    },
  };
}

/** One byte is power off, power on, reset or a request for the ATR; anything longer is an APDU. */
function answer(reader: SimPcscReader, message: Uint8Array): Uint8Array | undefined {
  if (message.length > 1) return reader.mute ? undefined : reader.apdu(message);
  if (message[0] === GET_ATR) return reader.atr ?? new Uint8Array();
  if (message[0] === POWER_OFF) reader.powerOff();
  else reader.powerOn();
  return undefined;
}

/** Each message has a big-endian length of two bytes before it. */
function answerMessages(socket: Socket, handle: (message: Uint8Array) => Uint8Array | undefined): void {
  let pending = Buffer.alloc(0);
  socket.on('data', (bytes) => {
    pending = Buffer.concat([pending, bytes]);
    while (!socket.destroyed && pending.length >= 2 && pending.length >= 2 + pending.readUInt16BE()) {
      const end = 2 + pending.readUInt16BE();
      const reply = handle(Uint8Array.from(pending.subarray(2, end)));
      pending = pending.subarray(end);
      if (reply && socket.writable) socket.write(concatBytes([reply.length >> 8, reply.length], reply));
    }
  });
}
