// The APDUs of class FF, which a PC/SC reader answers itself, and where secrets lie in them.
import { byteAt, sameBytes } from '../../base/bytes.js';
import { TAG_COMMAND } from '../iso14443.js';
import type { Trace } from '../trace.js';
import { decodeObjects, OBJECT } from './data-objects.js';

/** How each one starts. */
export const PSEUDO_APDU = {
  // PC/SC part 3
  getUid: [0xff, 0xca, 0x00, 0x00, 0x00],
  readBinary: [0xff, 0xb0, 0x00],
  updateBinary: [0xff, 0xd6, 0x00],
  manageSession: [0xff, 0xc2, 0x00, 0x00],
  transparentExchange: [0xff, 0xc2, 0x00, 0x01],
  switchProtocol: [0xff, 0xc2, 0x00, 0x02],
  // The ACR122U
  directTransmit: [0xff, 0x00, 0x00, 0x00],
  setPiccParameter: [0xff, 0x00, 0x51],
};
/** An APDU's data follows its class, instruction, two parameters and length. */
const DATA_AT = 5;

/** Traces an APDU, and gives the function that traces its response. */
export function traceApdu(trace: Trace, apdu: Uint8Array): (response: Uint8Array) => void {
  const is = (start: number[]) => sameBytes(apdu.subarray(0, start.length), Uint8Array.from(start));
  const offsetIn = (whole: Uint8Array, part?: Uint8Array) => (part?.byteOffset ?? 0) - whole.byteOffset;
  const data = apdu.subarray(DATA_AT);
  const command = is(PSEUDO_APDU.transparentExchange)
    ? decodeObjects(data)?.get(OBJECT.transceive)
    : undefined;

  let secret = trace.secretInCardApdu(apdu);
  if (command) secret = offsetIn(apdu, command) + trace.secretInTagCommand(command);
  else if (is(PSEUDO_APDU.directTransmit)) secret = DATA_AT + trace.secretInChipMessage(data);
  else if (is(PSEUDO_APDU.updateBinary)) {
    const write = Uint8Array.of(TAG_COMMAND.write, byteAt(apdu, 3));
    if (trace.secretInTagCommand(write) < Infinity) secret = DATA_AT;
  }
  trace.show('sent', apdu, secret);

  return (response) => {
    const body = response.subarray(0, -2);
    if (command?.[0] === TAG_COMMAND.passwordAuth) {
      const objects = decodeObjects(body);
      const pack = objects ? objects.get(OBJECT.data) : body;
      // One byte is a NAK.
      const from = pack && pack.length > 1 ? offsetIn(response, pack) : Infinity;
      trace.show('received', response, from, body.length);
    } else {
      const from = is(PSEUDO_APDU.directTransmit) ? trace.secretInChipMessage(body) : Infinity;
      trace.show('received', response, from, body.length);
    }
  };
}
