export { formatChunk, formatLastChunk, formatRequest } from '../http1/format'
export { parser } from '../http1/incremental'
