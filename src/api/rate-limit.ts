export { perHost } from '../features/rate-limit/options'
