export { perHost } from '../features/rate-limit/options'
export { redisStore } from '../features/rate-limit/redis-store'
