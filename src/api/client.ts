export { make } from '../client/client'
export { isStreaming } from '../client/middleware'
