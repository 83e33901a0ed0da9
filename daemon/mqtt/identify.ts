export { idAndOpOf as identify } from './payloads.js';
