export { ipAddresses } from './packages'
