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
} from '../message/response'
