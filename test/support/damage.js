import fc from 'fast-check';

const edit = fc.record({
  at: fc.nat(),
  remove: fc.constantFrom(0, 1, 1, 1, 4, Infinity),
  insert: fc.array(fc.oneof(fc.nat(255), fc.nat(8), fc.constantFrom(...Buffer.from('09AF:"\n'))), {
    maxLength: 1,
  }),
});

/** Valid bytes with a few changed, added, removed or cut off: this reaches deeper into a parser than noise. */
export function damaged(validBytes) {
  return fc.tuple(validBytes, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([valid, edits]) => {
    const bytes = [...valid];
    for (const { at, remove, insert } of edits) bytes.splice(at % (bytes.length + 1), remove, ...insert);
    return Uint8Array.from(bytes);
  });
}
