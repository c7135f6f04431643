export { perHost } from '../client/rate-limit'
