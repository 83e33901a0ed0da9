import { concatBytes } from '../../base/bytes.js';
import { checkCrc, WUPA } from '../radio/frame.js';
import type { Initiator } from '../radio/initiator.js';
import { succeeded, SW } from './apdu.js';

interface DataObject {
  tag: number;
  value: Uint8Array;
}

/** Objects for the answer, or the status words of a failure. */
type Step = { objects: Uint8Array[] } | { failure: number[] };

const FUNCTION = { manageSession: 0, exchange: 1, switchProtocol: 2 };
const TAG = {
  startSession: 0x81,
  endSession: 0x82,
  fieldOff: 0x83,
  fieldOn: 0x84,
  protocol: 0x8f,
  validBits: 0x92,
  transceive: 0x95,
  reception: 0x96,
  data: 0x97,
  status: 0xc0,
  timer: 0x5f46,
};
const TYPE_A = 0x00;
const LAYER_3 = 0x03;
const DONE = { objects: [] };
const CRC_ERROR = 0x01;

/** The transparent session of PC/SC part 3: `FF C2 00 <function>` with a list of data objects. */
export class TransparentSession {
  open = false;

  constructor(
    private readonly radio: Initiator,
    private readonly hidesShortAnswers = false,
  ) {}

  /** A failure is reported in the status object, under an outer 90 00. */
  run(func: number, data: Uint8Array): Uint8Array {
    const objects = parseObjects(data);
    if (!objects) return succeeded(encode(TAG.status, [1, ...SW.wrongLength]));
    const answers: Uint8Array[] = [];
    for (const [index, object] of objects.entries()) {
      const step = this.#step(func, object);
      if ('failure' in step) return succeeded(encode(TAG.status, [index + 1, ...step.failure]));
      answers.push(...step.objects);
    }
    return succeeded(encode(TAG.status, [0, ...SW.ok]), ...answers);
  }

  #step(func: number, { tag, value }: DataObject): Step {
    const is = (wantedFunc: number, ...tags: number[]) => func === wantedFunc && tags.includes(tag);
    if (is(FUNCTION.manageSession, TAG.startSession, TAG.endSession)) {
      this.open = tag === TAG.startSession;
      return DONE;
    }
    if (!this.open) return { failure: SW.notNow };
    if (is(FUNCTION.manageSession, TAG.fieldOff, TAG.fieldOn)) {
      this.radio.field.switch(tag === TAG.fieldOn);
      return DONE;
    }
    if (tag === TAG.timer) return DONE;
    if (is(FUNCTION.exchange, TAG.transceive)) return this.#transceive(value);
    if (is(FUNCTION.switchProtocol, TAG.protocol) && value[0] === TYPE_A && value[1] === LAYER_3)
      return this.#selectTypeA();
    return { failure: SW.notSupported };
  }

  #transceive(command: Uint8Array): Step {
    const answer = this.radio.send(command);
    if (!answer || (answer.lastBits && this.hidesShortAnswers)) return { failure: SW.noAnswer };
    const data = answer.lastBits ? answer.bytes : checkCrc(answer);
    return {
      objects: [
        encode(TAG.validBits, [answer.lastBits ?? 0]),
        encode(TAG.reception, [data ? 0 : CRC_ERROR, 0]),
        encode(TAG.data, data ?? answer.bytes),
      ],
    };
  }

  #selectTypeA(): Step {
    const target = this.radio.activate(WUPA) ?? this.radio.activate(WUPA);
    return target ? { objects: [encode(TAG.protocol, [target.sak])] } : { failure: SW.noAnswer };
  }
}

function encode(tag: number, value: ArrayLike<number>): Uint8Array {
  const { length } = value;
  const header = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length];
  return concatBytes([tag], header, value);
}

/** BER-TLV, as far as a short APDU can hold it. */
function parseObjects(data: Uint8Array): DataObject[] | undefined {
  const objects: DataObject[] = [];
  let at = 0;
  const next = () => data[at++] ?? 0;
  while (at < data.length) {
    let tag = next();
    if ((tag & 0x1f) === 0x1f) tag = (tag << 8) | next();
    let length = next();
    if (length === 0x81) length = next();
    objects.push({ tag, value: data.subarray(at, (at += length)) });
  }
  return at === data.length ? objects : undefined;
}
