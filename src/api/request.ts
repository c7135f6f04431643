export { addCookies } from '../message/cookie-headers'
export { toCurl } from '../message/curl'
export { appendBody, bytes, clearBody, text } from '../message/request-body'
