// Lists of (type, length, value), which Wi-Fi and Bluetooth payloads are both made of.
import { concatBytes, toHex } from '../../base/bytes.js';
import { badField, hexField } from '../fields.js';

export interface Attribute {
  type: number;
  value: Uint8Array;
}

export interface AttributeFormat {
  headerSize: number;
  readHeader(header: DataView): { type: number; length: number };
  header(type: number, length: number): number[];
}

export class Attributes {
  constructor(
    private readonly format: AttributeFormat,
    private items: Attribute[] = [],
  ) {}

  /** Undefined if a length runs past the end. Zeros after the last attribute are padding. */
  static parse(format: AttributeFormat, bytes: Uint8Array): Attributes | undefined {
    const items: Attribute[] = [];
    const padding = bytes.findLastIndex((byte) => byte !== 0) + 1;
    for (let offset = 0; offset < padding;) {
      const start = offset + format.headerSize;
      if (start > bytes.length) return undefined;
      const { type, length } = format.readHeader(new DataView(bytes.buffer, bytes.byteOffset + offset));
      offset = start + length;
      if (length < 0 || offset > bytes.length) return undefined;
      items.push({ type, value: bytes.subarray(start, offset) });
    }
    return new Attributes(format, items);
  }

  /** Removes the first attribute of a type, and gives its value. */
  take(type: number): Uint8Array | undefined {
    const found = this.items.find((item) => item.type === type);
    this.items = this.items.filter((item) => item !== found);
    return found?.value;
  }

  add(type: number, value: ArrayLike<number>): this {
    this.items.push({ type, value: Uint8Array.from(value) });
    return this;
  }

  /** Adds attributes that were kept byte for byte. `taken` are the types that other fields stand for. */
  addHex(field: string, hex: string | undefined, taken: number[]): this {
    const extra = Attributes.parse(this.format, hexField(field, hex));
    if (!extra || extra.items.some(({ type }) => taken.includes(type))) {
      throw badField(
        field,
        'must be whole attributes that no other field covers. Give it as read, or remove it.',
      );
    }
    this.items = this.items.concat(extra.items);
    return this;
  }

  bytes(): Uint8Array {
    const parts = this.items.map(({ type, value }) =>
      concatBytes(this.format.header(type, value.length), value),
    );
    return Uint8Array.from(parts.flatMap((part) => [...part]));
  }

  /** As a field of a record: nothing if there are no attributes. */
  asField<Field extends string>(field: Field): Partial<Record<Field, string>> {
    return (this.items.length > 0 ? { [field]: toHex(this.bytes()) } : {}) as Partial<Record<Field, string>>;
  }
}
