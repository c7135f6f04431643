export { make } from '../runtime/client'
export { isStreaming } from '../runtime/middleware'
