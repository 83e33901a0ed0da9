// The simulator: tags, a PN532, PC/SC readers, a field-detect board and a phone. See docs/simulator.md.
export { SimBoard, type BoardOptions } from './board.js';
export { SimPcscReader, type PcscOptions } from './pcsc/reader.js';
export { connectToVpcd } from './pcsc/vpcd.js';
export { SimPhone, type WaveOptions } from './phone.js';
export { SimPn532, type Pn532Options } from './pn532/pn532.js';
export { summarize, type Exchange } from './pn532/trace.js';
export { preciseClock } from './precise-clock.js';
export { SimCard } from './radio/card.js';
export { garbles, mixedGarble, randomGarble, type Garble, type RadioFault } from './radio/faults.js';
export { SimField } from './radio/field.js';
export { SimOtherCard, type OtherCardKind } from './radio/other-card.js';
export { serve, type Served } from './serial/serve.js';
export { FdPin } from './tag/fd-pin.js';
export { isChip, MODELS, SIM_CHIPS, SIM_NEAR_MISSES, type ModelName } from './tag/models.js';
export type { TagOptions, TagQuirks } from './tag/options.js';
export { SIM_PUBLIC_KEY } from './tag/signature.js';
export { HARSH_TEARS, LIKELY_TEARS, tear, type TearModel } from './tag/tears.js';
export { SimTag } from './tag/tag.js';
