export { RecentMap } from '../../daemon/base/recent-map.js';
