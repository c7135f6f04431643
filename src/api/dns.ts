export { cached } from '../platform/node/dns/options'
