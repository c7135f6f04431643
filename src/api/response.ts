export { Eq, format, parse, show, Show } from '../http1/response-text'
export {
  appendBody,
  charset,
  clearBody,
  content,
  isSuccess,
  make,
  mediaType,
  setStatus,
  statusLine,
  text,
} from '../message/response/response'
export { filename } from '../message/response/filename'
